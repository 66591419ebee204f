using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Formats whose preamble says where the table is. Each method starts at the file's first row.</summary>
internal static class DeclaredLayouts
{
    public static TableLayout Gct(RowReader rows)
    {
        bool annotated = rows[0] is "#1.3";
        int[] sizes = rows.MoveNext()
            ?
            [
                .. rows.Keep()
                    .Cells.SelectMany(cell => cell.Split(' '))
                    .Select(cell => int.TryParse(cell, out int size) ? size : -1),
            ]
            : [];
        if (sizes.Length != (annotated ? 4 : 2) || sizes.Min() < 0 || !rows.MoveNext())
        {
            throw InputException.In(
                rows.Path,
                "a GCT file needs its sizes in line 2 and its header in line 3",
                "Export it again"
            );
        }

        Limits.RequireShape(rows.Path, sizes[0], sizes[1]);
        (TextRow header, long firstValue) = (rows.Keep(), 1L + (annotated ? sizes[2] : 1));
        if (header.Cells.Length - firstValue != sizes[1])
        {
            throw InputException.In(
                rows.Place,
                $"the header names {header.Cells.Length - firstValue} samples, and line 2 announces {sizes[1]}",
                "Correct line 2"
            );
        }

        int[] columns = [.. Enumerable.Range((int)firstValue, sizes[1])];
        List<TextRow> annotations = [header];
        while (annotated && annotations.Count <= sizes[3] && rows.MoveNext())
        {
            annotations.Add(rows.Keep());
        }

        return Layout(
            "GCT",
            rows.Path,
            header,
            annotations[^1].Line,
            columns,
            [.. annotations.Select(row => (row[0], columns.Select(column => row[column]).ToArray()))]
        ) with
        {
            DeclaredRows = sizes[0],
        };
    }

    public static TableLayout GeoSeries(RowReader rows)
    {
        const string Prefix = "!Sample_";
        List<TextRow> facts = [];
        while (rows[0] is not "!series_matrix_table_begin" && rows.MoveNext())
        {
            if (rows[0].StartsWith(Prefix))
            {
                facts.Add(rows.Keep());
            }
        }

        if (
            !rows.MoveNext()
            || rows.Keep() is not TextRow header
            || !rows.MoveNext()
            || rows[0] is "!series_matrix_table_end"
        )
        {
            throw InputException.In(
                rows.Path,
                "this GEO series matrix has no table of values, as is usual for sequencing",
                "Download the counts from the series' supplementary files"
            );
        }

        // Characteristics are "key: value" cells, and a key's row may differ from sample to sample.
        int[] columns = [.. Enumerable.Range(1, header.Cells.Length - 1)];
        ILookup<bool, TextRow> isCharacteristic = facts.ToLookup(row =>
            row[0].StartsWith($"{Prefix}characteristics", StringComparison.Ordinal)
        );
        IEnumerable<(string, string[])> characteristics = isCharacteristic[true]
            .SelectMany(row =>
                columns.Select(column =>
                    (Column: column, Parts: row[column].Split(':', 2, StringSplitOptions.TrimEntries))
                )
            )
            .Where(cell => cell.Parts.Length == 2)
            .GroupBy(cell => cell.Parts[0])
            .Select(key =>
                (
                    key.Key,
                    columns
                        .Select(column => key.FirstOrDefault(cell => cell.Column == column).Parts?[1] ?? "")
                        .ToArray()
                )
            );
        return Layout(
            "GEO series matrix",
            rows.Path,
            header,
            header.Line,
            columns,
            [
                ("sample", header.Cells[1..]),
                .. characteristics,
                .. isCharacteristic[false]
                    .Select(row => (row[0][Prefix.Length..], columns.Select(column => row[column]).ToArray())),
            ]
        ) with
        {
            EndMarker = "!series_matrix_table_end",
        };
    }

    private static TableLayout Layout(
        string format,
        string path,
        TextRow header,
        int lastLine,
        int[] columns,
        (string Title, string[] Values)[] annotations
    ) =>
        new(
            format,
            lastLine + 1,
            header.Cells.Length,
            0,
            columns,
            [.. columns.Select(column => RowReader.Name(header[column], $"{path}, line {header.Line}"))]
        )
        {
            Orientation = Orientation.GenesInRows,
            Annotations = new SampleSheet(
                path,
                [.. annotations.Select(entry => entry.Title)],
                column => annotations[column].Values,
                nameColumn: 0
            ),
        };
}
