using Mssvae.Shared.Matrices;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Samples;

public static class SheetReader
{
    private const int MostTitleRows = 50;

    /// <param name="expectedColumn">The row that has this cell is the header, whatever stands above it.</param>
    public static SampleSheet Read(string path, string expectedColumn, ReadOptions options, Notices notices)
    {
        List<TextRow> rows = [];
        long cells = 0;
        using (RowReader reader = RowReader.Open(path, options with { Layer = null }, notices))
        {
            while (reader.MoveNext())
            {
                Limits.RequireRoom(path, 8 * (cells += reader.Count));
                rows.AddRange(TableLayout.IsFence(reader[0]) ? [] : [reader.Keep()]);
            }
        }

        if (rows.Count < 2)
        {
            throw InputException.In(path, "the sheet has no rows below a header", "List the samples, one per row");
        }

        int width = rows.CountBy(row => row.Cells.Length).MaxBy(tally => (tally.Value, tally.Key)).Key;
        bool IsWide(TextRow row) => row.Cells.Length >= width - 1 && (row.Filled > 1 || width <= 2);
        TextRow header = rows.Take(MostTitleRows)
            .FirstOrDefault(row =>
                IsWide(row) && row.Cells.Contains(expectedColumn.Trim(), StringComparer.OrdinalIgnoreCase)
            )
            ?? rows.Find(row => row.Cells.Length >= width)
            ?? rows[0];
        TextRow[] body = [.. rows.Where(row => row.Line > header.Line)];

        string[] titles =
        [
            .. header.LacksCorner(width) ? (string[])[""] : [],
            .. Enumerable
                .Range(0, header.Width)
                .Select(column => header[column])
                .Select(cell => RowReader.Name(cell.ReplaceLineEndings(" "), $"{path}, line {header.Line}")),
        ];
        if (body.FirstOrDefault(row => row.Cells.Length > titles.Length) is { } tooLong)
        {
            throw InputException.In(
                $"{path}, line {tooLong.Line}",
                $"the row has {tooLong.Cells.Length} cells and the header {titles.Length}",
                "Quote any cell that holds the separator"
            );
        }

        string[][] columns =
        [
            .. titles.Select((_, column) => body.Select(row => RowReader.Spelling(row[column])).ToArray()),
        ];
        return new SampleSheet(path, titles, column => columns[column]);
    }
}
