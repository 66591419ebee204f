using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A GEO series matrix: rows about the series and its samples, then a table between two markers.</summary>
internal static class GeoSeriesLayout
{
    private const string SamplePrefix = "!Sample_";
    private const string TableBegin = "!series_matrix_table_begin";
    private const string TableEnd = "!series_matrix_table_end";

    public static bool StartsWith(ReadOnlySpan<char> firstCell) =>
        firstCell.StartsWith("!Series_") || firstCell.StartsWith(SamplePrefix) || firstCell is TableBegin;

    /// <param name="rows">At the file's first row.</param>
    public static TableLayout Read(RowReader rows)
    {
        List<TextRow> sampleRows = [];
        while (rows[0] is not TableBegin && rows.MoveNext())
        {
            if (rows[0].StartsWith(SamplePrefix))
            {
                sampleRows.Add(rows.Keep());
            }
        }

        if (!rows.MoveNext())
        {
            throw NoTable(rows.Path);
        }

        TextRow header = rows.Keep();
        if (!rows.MoveNext() || rows[0] is TableEnd)
        {
            throw NoTable(rows.Path);
        }

        int[] columns = [.. Enumerable.Range(1, header.Cells.Length - 1)];
        IEnumerable<TextRow> plainRows = sampleRows.Where(row => !HoldsCharacteristics(row));
        SampleFact[] facts =
        [
            new SampleFact("sample", header.Pick(columns)),
            .. Characteristics(sampleRows.Where(HoldsCharacteristics), columns),
            .. plainRows.Select(row => new SampleFact(row[0][SamplePrefix.Length..], row.Pick(columns))),
        ];
        TableLayout layout = TableLayout.Declared(
            "GEO series matrix",
            rows.Path,
            header,
            header.Line + 1,
            columns,
            facts
        );
        return layout with { EndMarker = TableEnd };
    }

    private static bool HoldsCharacteristics(TextRow row) =>
        row[0].StartsWith($"{SamplePrefix}characteristics", StringComparison.Ordinal);

    private static IEnumerable<SampleFact> Characteristics(IEnumerable<TextRow> rows, int[] columns) =>
        KeyedCells
            .Columns([.. columns.Select(column => rows.Select(row => row[column]))])
            .Select(column => new SampleFact(column.Key, column.Value));

    private static InputException NoTable(string path) =>
        InputException.In(
            path,
            "this GEO series matrix has no table of values, as is usual for sequencing",
            "Download the counts from the series' supplementary files"
        );
}
