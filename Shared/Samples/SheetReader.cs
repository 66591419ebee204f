using Mssvae.Shared.Text;

namespace Mssvae.Shared.Samples;

public static class SheetReader
{
    private const int MostTitleRows = 50;

    // Beyond this many in a column, its cells are free text.
    private const int MostKeys = 20;

    // A cell of text takes about as much memory as this many values of a matrix.
    private const int ValuesPerCell = 8;

    /// <param name="expectedColumn">The row that has this cell is the header, whatever stands above it.</param>
    public static SampleSheet Read(string path, string expectedColumn, ReadOptions options, Notices notices)
    {
        List<TextRow> rows = ReadRows(path, options with { Layer = Worksheet(path, expectedColumn, notices) }, notices);
        if (rows.Count < 2)
        {
            throw InputException.In(path, "the sheet has no rows below a header", "List the samples, one per row");
        }

        int width = UsualWidth(rows);
        rows = WithoutComments(rows, width, expectedColumn);
        TextRow header = FindHeader(rows, width, expectedColumn);
        string[] titles = Titles(path, header, width);
        TextRow[] body = [.. rows.Where(row => row.Line > header.Line)];
        RequireNoExtraCells(path, body, titles.Length);

        string[][] columns = [.. Enumerable.Range(0, titles.Length).Select(column => Cells(body, column))];
        return WithKeys(path, titles, columns);
    }

    // Each key of GEO's cells is a column too. Where a column has one key, that is just another title for it.
    private static SampleSheet WithKeys(string path, string[] titles, string[][] columns)
    {
        static string?[] Keys(string[] cells) =>
            [
                .. cells
                    .Where(cell => !SheetValues.IsMissing(cell))
                    .Distinct()
                    .Select(cell => KeyedCells.Split(cell)?.Key)
                    .Distinct()
                    .Take(MostKeys + 1),
            ];
        int[] keyed = columns.IndicesWhere(cells =>
            KeyedCells.Split(cells.FirstOrDefault(cell => !SheetValues.IsMissing(cell), "")) is not null
            && Keys(cells) is { Length: <= MostKeys } keys
            && !keys.Contains(null)
        );
        KeyValuePair<string, string[]>[] added =
        [
            .. KeyedCells
                .Columns([.. columns[0].Select((_, row) => keyed.Select(column => columns[column][row]))])
                .Where(column => !titles.Contains(column.Key, StringComparer.OrdinalIgnoreCase)),
        ];

        // Where a key wanders between columns, only the keys' own columns mean anything.
        bool areMixed =
            keyed.Any(column => Keys(columns[column]).Length > 1)
            && keyed.SelectMany(column => Keys(columns[column]).OfType<string>()).Repeated().Length > 0;
        string[][] all = [.. columns, .. added.Select(column => column.Value)];
        return new SampleSheet(path, [.. titles, .. added.Select(column => column.Key)], column => all[column])
        {
            Doubles = areMixed ? titles.Pick(keyed) : [.. added.Select(column => column.Key)],
        };
    }

    // cBioPortal has four lines with # above its header. A header may start with # too, and then values follow it.
    private static List<TextRow> WithoutComments(List<TextRow> rows, int width, string expectedColumn)
    {
        int comments = rows.TakeWhile(row => row.IsComment).Count();
        if (comments == 0 || comments > rows.Count - 2)
        {
            return rows;
        }

        TextRow first = rows[comments];
        bool IsTitle(string cell, int column) =>
            NumberParser.IsText(cell) && rows.Skip(comments + 1).All(row => row[column] != cell);
        bool hasUsualTitle = first.Cells.Any(cell =>
            TableWords.IsNameTitle(cell) || cell.Equals(expectedColumn, StringComparison.OrdinalIgnoreCase)
        );
        return
            first.Cells.Length >= width
            && (hasUsualTitle || comments > 2)
            && first.Cells.Index().All(cell => IsTitle(cell.Item, cell.Index))
            ? rows[comments..]
            : rows;
    }

    // The first with the expected column, or else with a column of samples. Null leaves it to the sizes.
    private static string? Worksheet(string path, string expectedColumn, Notices notices)
    {
        if (Containers.Identify(path) != Container.Workbook)
        {
            return null;
        }

        bool Has(string worksheet, Func<string, bool> isTitle)
        {
            using WorkbookRows rows = new(path, worksheet, notices);
            IEnumerable<int> lines = Enumerable.Range(0, MostTitleRows).TakeWhile(_ => rows.MoveNext());

            // A legend lists the columns too, but one to a row.
            return lines.Any(_ =>
                rows.Count > 1
                && rows.Keep().Cells is var cells
                && cells.Any(isTitle)
                && cells.Any(TableWords.IsSampleTitle)
            );
        }

        using WorkbookRows book = new(path, worksheet: null, new Notices());
        string? chosen =
            book.Names.Length == 1
                ? null
                : book.Names.FirstOrDefault(name =>
                    Has(name, title => title.Equals(expectedColumn, StringComparison.OrdinalIgnoreCase))
                ) ?? book.Names.FirstOrDefault(name => Has(name, _ => true));
        if (chosen is not null)
        {
            notices.Info(
                $"{path}: of the worksheets {Phrase.List(book.Names)}, {Phrase.Quote(chosen)} is the sample sheet."
            );
        }

        return chosen;
    }

    private static List<TextRow> ReadRows(string path, ReadOptions options, Notices notices)
    {
        using RowReader reader = RowReader.Open(path, options, notices);
        List<TextRow> rows = [];
        long cells = 0;
        while (reader.MoveNext())
        {
            cells += reader.Count;
            Limits.RequireRoom(path, ValuesPerCell * cells);
            if (!TableWords.IsFence(reader[0]))
            {
                rows.Add(reader.Keep());
            }
        }

        return rows;
    }

    /// <summary>The commonest number of cells in a row; of equally common ones, the largest.</summary>
    private static int UsualWidth(List<TextRow> rows) =>
        rows.CountBy(row => row.Cells.Length).MaxBy(tally => (tally.Value, tally.Key)).Key;

    private static TextRow FindHeader(List<TextRow> rows, int width, string expectedColumn)
    {
        bool IsWide(TextRow row) => row.Cells.Length >= width - 1 && (row.Filled > 1 || width <= 2);
        bool HasColumn(TextRow row) => row.Cells.Contains(expectedColumn.Trim(), StringComparer.OrdinalIgnoreCase);

        TextRow? withColumn = rows.Take(MostTitleRows).FirstOrDefault(row => IsWide(row) && HasColumn(row));
        return withColumn ?? rows.First(row => row.Cells.Length >= width || (row.LacksCorner(width) && row.Filled > 1));
    }

    private static string[] Titles(string path, TextRow header, int width)
    {
        List<string> titles = header.LacksCorner(width) ? [""] : [];
        for (int column = 0; column < header.Width; column++)
        {
            string oneLine = header[column].ReplaceLineEndings(" ");
            titles.Add(NameSpelling.Checked(oneLine, $"{path}, line {header.Line}"));
        }

        return [.. titles];
    }

    private static void RequireNoExtraCells(string path, TextRow[] body, int titles)
    {
        TextRow? tooLong = body.FirstOrDefault(row => row.Cells.Length > titles);
        if (tooLong is not null)
        {
            throw InputException.In(
                $"{path}, line {tooLong.Line}",
                $"the row has {tooLong.Cells.Length} cells and the header {titles}",
                "Quote any cell that holds the separator"
            );
        }
    }

    private static string[] Cells(TextRow[] body, int column) => [.. body.Select(row => NameSpelling.Of(row[column]))];
}
