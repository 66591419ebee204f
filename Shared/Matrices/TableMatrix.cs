using System.Runtime.CompilerServices;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A matrix in a table of text or a worksheet, in either orientation.</summary>
internal static class TableMatrix
{
    private const int HeadRows = 60;
    private const int HeadCells = 2_000_000;

    public static ExpressionMatrix Read(string path, ReadOptions options, Notices notices)
    {
        TableLayout layout = Layout(path, options, notices);
        (List<string> names, List<SampleValues> values) = ReadRows(path, layout, options, notices);
        return (options.Orientation ?? Orient(path, names, layout, options, notices)) == Orientation.SamplesInRows
            ? new ExpressionMatrix(path, $"{layout.Format}, samples in rows", layout.Names, names, values)
            : new ExpressionMatrix(
                path,
                layout.Format,
                names,
                layout.Names,
                Transposition.Of(values, names.Count, layout.Names.Length)
            )
            {
                Annotations = layout.Annotations,
            };
    }

    public static List<TextRow> Head(RowReader rows)
    {
        List<TextRow> head = [];
        for (
            int cells = 0;
            head.Count < HeadRows && (cells < HeadCells || head.Count < 4) && (head.Count == 0 || rows.MoveNext());
            cells += rows.Count
        )
        {
            head.Add(rows.Keep());
        }

        return head;
    }

    private static TableLayout Layout(string path, ReadOptions options, Notices notices)
    {
        using RowReader rows = RowReader.Open(path, options, new Notices());
        return !rows.MoveNext() ? throw InputException.In(path, "the file has only empty lines", "Export it again")
            : rows[0] is "#1.2" or "#1.3" ? DeclaredLayouts.Gct(rows)
            : rows[0].StartsWith("!Series_")
            || rows[0].StartsWith("!Sample_")
            || rows[0] is "!series_matrix_table_begin"
                ? DeclaredLayouts.GeoSeries(rows)
            : TableLayout.Infer(path, rows.Format, Head(rows), options, notices);
    }

    private static (List<string> Names, List<SampleValues> Values) ReadRows(
        string path,
        TableLayout layout,
        ReadOptions options,
        Notices notices
    )
    {
        using RowReader rows = RowReader.Open(path, options, notices);
        NumberParser numbers = new(rows, options.DecimalMark);
        (List<string> names, List<SampleValues> values, List<string> summaries) = ([], [], []);
        float[] row = new float[layout.ValueColumns.Length];
        long stored = 0;
        bool ended = layout.EndMarker is null;
        while (rows.MoveNext())
        {
            if (
                rows.Line < layout.FirstLine
                || (
                    rows.Count == 1
                    && (
                        TableLayout.IsFence(rows[0])
                        || rows[0].StartsWith('#')
                        || (ended |= rows[0].SequenceEqual(layout.EndMarker)) && rows[0].StartsWith('!')
                    )
                )
            )
            {
                continue;
            }

            string name = RowReader.Name(rows[layout.NameColumn], rows.Place);
            if (TableLayout.IsSummary(name))
            {
                summaries.Add(name);
                continue;
            }

            ParseRow(rows, name, layout, numbers, row);
            names.Add(name);
            values.Add(SampleValues.Compact(row));
            stored += values[^1].Values.Length;
            if (names.Count % 1024 == 0)
            {
                Limits.Require(path, names.Count, Limits.Samples, "rows");
                Limits.RequireRoom(path, stored);
            }
        }

        numbers.RequireNoDoubt();
        if (!ended || (layout.DeclaredRows is int declared && declared != names.Count + summaries.Count))
        {
            string expected = ended ? $"line 2 announces {layout.DeclaredRows:N0}" : "its closing line is missing";
            throw InputException.In(
                path,
                $"the table ends after {Phrase.Count(names.Count, "row")}, but {expected}",
                "The file may be truncated: copy it again"
            );
        }

        if (summaries.Count > 0)
        {
            notices.Info($"{path}: dropped the summary rows {Phrase.List(summaries)}.");
        }

        return (names, values);
    }

    // A file is read once per process, so the loops over its cells cannot wait for the runtime to notice that they are hot.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ParseRow(RowReader rows, string name, TableLayout layout, NumberParser numbers, float[] row)
    {
        if (rows.Width < layout.Width || rows.Count > layout.LastColumn + 1 || name.Length == 0)
        {
            throw name.Length == 0
                ? InputException.In(rows.Place, "the row has no name", "Name it, or remove it")
                : InputException.In(
                    rows.Place,
                    $"row {Phrase.Quote(name)} has {rows.Count} cells where the table has {layout.LastColumn + 1}",
                    "Check for a truncated file, a note, or a separator inside a cell"
                );
        }

        for (int index = 0; index < row.Length; index++)
        {
            ReadOnlySpan<char> cell = rows[layout.ValueColumns[index]];
            if (!numbers.TryParse(cell, out row[index]))
            {
                throw InputException.In(
                    $"{rows.Place}, row {Phrase.Quote(name)}, column {Phrase.Quote(layout.Names[index])}",
                    $"{Phrase.Quote(cell.ToString())} is not a number",
                    cell.ContainsAny('.', ',') && !NumberParser.IsText(cell)
                        ? "If it has thousands marks, name the decimal mark with --decimal"
                        : "Write a number, or NA for a missing value"
                );
            }
        }
    }

    // The sheet's samples or the model's genes decide; failing those, the corner cell or well-known gene names.
    private static Orientation Orient(
        string path,
        List<string> rowNames,
        TableLayout layout,
        ReadOptions options,
        Notices notices
    )
    {
        if (layout.Orientation == Orientation.GenesInRows)
        {
            return Orientation.GenesInRows;
        }

        int Evidence(IReadOnlyList<string> genes, IReadOnlyList<string> samples) =>
            (options.CountGenes?.Invoke(genes) ?? 0) + (options.CountSamples?.Invoke(samples) ?? 0);
        (int usual, int turned) = (Evidence(rowNames, layout.Names), Evidence(layout.Names, rowNames));
        if (usual > 0 && Math.Max(usual, turned) < 2 * Math.Min(usual, turned))
        {
            throw InputException.In(
                path,
                "its row names and its column names both match the sheet or the model",
                "Give --orientation genes-in-rows or samples-in-rows"
            );
        }

        if (usual + turned > 0)
        {
            return usual > turned ? Orientation.GenesInRows : Orientation.SamplesInRows;
        }

        (bool inRows, bool inColumns) = (GeneIds.LookLikeGenes(rowNames), GeneIds.LookLikeGenes(layout.Names));
        if (inRows == inColumns && layout.Orientation is null)
        {
            notices.Info($"{path}: nothing tells the orientation, so rows were taken as genes (--orientation).");
        }

        return inRows == inColumns ? layout.Orientation ?? Orientation.GenesInRows
            : inRows ? Orientation.GenesInRows
            : Orientation.SamplesInRows;
    }
}
