using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Works out the layout of a table that does not declare one, from its first rows.</summary>
internal static class PlainLayout
{
    public static TableLayout Infer(
        string path,
        string format,
        IReadOnlyList<TextRow> head,
        ReadOptions options,
        Notices notices
    )
    {
        // The later rows are past any preamble.
        int width = head.TakeLast(Math.Max(1, head.Count / 2)).Max(row => row.Cells.Length);
        TextRow[] rows = SkipPreamble(path, head, width, notices);
        TableLayout? oneSample = CountLayouts.Find(path, rows, options);
        if (oneSample is not null)
        {
            return oneSample with { ApparentStrand = Strands.Apparent(rows) };
        }

        TableColumns columns = new(rows, width);
        if (columns.Units is not null)
        {
            string unit = Phrase.Quote(columns.Units[columns.Values[0]]);
            notices.Warn($"{path}: line {columns.Units.Line} is a second header, and the columns of {unit} were read.");
        }

        if (columns.Annotations.Length > 0)
        {
            string titles = Phrase.List(columns.Annotations.Select(columns.Title));
            notices.Info($"{path}: skipped the annotation columns {titles}.");
        }

        int headerLine = rows[0].Line;
        string place = $"{path}, line {headerLine}";
        string[] names = [.. columns.Values.Select(column => NameSpelling.Checked(columns.Title(column), place))];
        RequireNumbers(place, columns);
        RequireOneHeader(place, columns, names, options);
        RequireRowNames(place, columns);

        Measures? measures = Measures.In(names, options.Layer);
        if (measures is not null)
        {
            // In a workbook, that flag names the worksheet.
            string when = format.Contains("workbook", StringComparison.Ordinal) ? ", once it is saved as text" : "";
            notices.Warn(
                $"{path} has several measures of each sample. {Phrase.Quote(measures.Chosen)} was read, and not "
                    + $"{Phrase.List(measures.Others)}; --layer names another{when}."
            );
        }

        bool isFeatureCounts = head[0][0].StartsWith("# Program:featureCounts", StringComparison.Ordinal);
        return new TableLayout(
            isFeatureCounts ? "featureCounts" : format,
            FirstLine: (columns.Units?.Line ?? headerLine) + 1,
            Width: Math.Max(columns.Values[^1], columns.NameColumn) + 1,
            columns.NameColumn,
            measures is null ? columns.Values : columns.Values.Pick(measures.Columns),
            measures?.Samples ?? names
        )
        {
            Orientation = TableWords.IsSampleTitle(columns.Corner) ? Orientation.SamplesInRows : null,
            OtherMeasures = measures?.Others ?? [],
            LastColumn = columns.Count - 1,
            TextColumns = [.. columns.Annotations.Select(column => (column, columns.Title(column)))],
        };
    }

    /// <summary>The rows from the header on.</summary>
    private static TextRow[] SkipPreamble(string path, IReadOnlyList<TextRow> head, int width, Notices notices)
    {
        int header = 0;
        while (header < head.Count && IsPreamble(head[header], head.ElementAtOrDefault(header + 1), width))
        {
            header++;
        }

        if (header == head.Count || width < 2)
        {
            throw InputException.In(
                path,
                "no table with names and numbers was found",
                "Give genes in one direction and samples in the other, apart by tabs, commas or semicolons"
            );
        }

        int titles = head.Take(header).Count(row => !row.IsComment);
        if (titles > 0)
        {
            string skipped = Phrase.Count(titles, "row");
            notices.Info($"{path}: skipped {skipped} above the header in line {head[header].Line}.");
        }

        return [.. head.Skip(header)];
    }

    // A title or a comment, and not a header whose corner cell merely starts with #.
    private static bool IsPreamble(TextRow row, TextRow? next, int width)
    {
        bool isMostlyEmpty = row.Filled < Math.Min(width - 1, (width + 2) / 2);
        if (isMostlyEmpty || TableWords.IsFence(row[0]))
        {
            return true;
        }

        bool headerFollows = next is not null && IsRowOfNames(next, width);
        bool isShort = row.Filled <= 2 && row.Filled < width;
        if (isShort && headerFollows)
        {
            return true;
        }

        return row.IsComment && (row.Cells.Length != width || headerFollows);
    }

    private static bool IsRowOfNames(TextRow row, int width) =>
        row.Filled >= width - 1 && row.Cells.All(cell => cell.Length == 0 || NumberParser.IsText(cell));

    private static void RequireNumbers(string place, TableColumns columns)
    {
        if (columns.Body.Length == 0)
        {
            throw InputException.In(place, "there are no rows below the header", "Export the table again");
        }

        if (columns.Values.Length == 0)
        {
            throw InputException.In(
                place,
                "no column holds numbers",
                "Check that this is the matrix and not the sample sheet"
            );
        }
    }

    private static void RequireOneHeader(string place, TableColumns columns, string[] names, ReadOptions options)
    {
        if (!IsHeader(columns.Corner, names, options))
        {
            throw InputException.In(
                place,
                "the first row holds numbers, so there seems to be no header",
                "Add a row of sample names that starts with the word gene"
            );
        }

        int unnamed = Array.IndexOf(names, "");
        if (unnamed >= 0)
        {
            throw InputException.In(
                place,
                $"column {columns.Values[unnamed] + 1} has numbers but no name",
                "Name it, or remove it"
            );
        }

        TextRow firstRow = columns.Body[0];
        int words = columns.Values.Count(column => NumberParser.IsText(firstRow[column]));
        if (words > columns.Values.Length / 2)
        {
            throw InputException.In(
                place,
                $"line {firstRow.Line} is a second header row",
                "Keep only the row of names"
            );
        }
    }

    private static bool IsHeader(string corner, string[] names, ReadOptions options)
    {
        if (TableWords.IsUsualCorner(corner) || names.Any(name => NumberParser.IsText(name)))
        {
            return true;
        }

        // Numbers pass for names if the sheet lists them.
        int listed = options.CountSamples?.Invoke(names) ?? 0;
        return listed > names.Length / 2;
    }

    private static void RequireRowNames(string place, TableColumns columns)
    {
        if (!columns.HasAnyWord(columns.NameColumn) && !TableWords.IsUsualCorner(columns.Corner))
        {
            throw InputException.In(
                place,
                $"the first column, {Phrase.Quote(columns.Corner)}, holds numbers and not names",
                "Put the identifiers first; if these are identifiers, title the column gene or sample"
            );
        }
    }
}
