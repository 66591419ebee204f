using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>GCT: a version, a line of sizes, a header and, in version 1.3, rows that describe the samples.</summary>
internal static class GctLayout
{
    public static bool StartsWith(ReadOnlySpan<char> firstCell) => firstCell is "#1.2" or "#1.3";

    /// <param name="rows">At the file's first row.</param>
    public static TableLayout Read(RowReader rows)
    {
        Sizes? sizes = ReadSizes(rows);
        if (sizes is null || !rows.MoveNext())
        {
            throw InputException.In(
                rows.Path,
                "a GCT file needs its sizes in line 2 and its header in line 3",
                "Export it again"
            );
        }

        Limits.RequireShape(rows.Path, sizes.Genes, sizes.Samples);
        TextRow header = rows.Keep();
        long firstSampleColumn = 1L + sizes.AnnotationColumns;
        long namedSamples = header.Cells.Length - firstSampleColumn;
        if (namedSamples != sizes.Samples)
        {
            throw InputException.In(
                rows.Place,
                $"the header names {namedSamples} samples, and line 2 announces {sizes.Samples}",
                "Correct line 2"
            );
        }

        List<TextRow> factRows = [header];
        for (int read = 0; read < sizes.AnnotationRows && rows.MoveNext(); read++)
        {
            factRows.Add(rows.Keep());
        }

        int[] columns = [.. Enumerable.Range((int)firstSampleColumn, sizes.Samples)];
        SampleFact[] facts = [.. factRows.Select(row => new SampleFact(row[0], row.Pick(columns)))];
        TableLayout layout = TableLayout.Declared("GCT", rows.Path, header, factRows[^1].Line + 1, columns, facts);

        // By custom, the first annotation is the gene's symbol.
        return layout with
        {
            DeclaredRows = sizes.Genes,
            TextColumns = sizes.AnnotationColumns > 0 ? [(1, "symbol")] : [],
        };
    }

    /// <summary>Moves from the version to the sizes. Null if they are not those that the version calls for.</summary>
    private static Sizes? ReadSizes(RowReader rows)
    {
        bool isAnnotated = rows[0] is "#1.3";
        if (!rows.MoveNext())
        {
            return null;
        }

        IEnumerable<string> words = rows.Keep().Cells.SelectMany(cell => cell.Split(' '));
        int[] sizes = [.. words.Select(word => int.TryParse(word, out int size) ? size : -1)];
        if (sizes.Length != (isAnnotated ? 4 : 2) || sizes.Min() < 0)
        {
            return null;
        }

        // Version 1.2 always has one column of descriptions.
        return isAnnotated
            ? new Sizes(sizes[0], sizes[1], AnnotationColumns: sizes[2], AnnotationRows: sizes[3])
            : new Sizes(sizes[0], sizes[1], AnnotationColumns: 1, AnnotationRows: 0);
    }

    private sealed record Sizes(int Genes, int Samples, int AnnotationColumns, int AnnotationRows);
}
