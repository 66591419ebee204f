using System.Text.RegularExpressions;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Where the names and the numbers lie in a table.</summary>
/// <param name="FirstLine">Of the numbers.</param>
/// <param name="Width">The number of cells that each row of numbers has.</param>
/// <param name="Names">One per value column.</param>
internal sealed partial record TableLayout(
    string Format,
    int FirstLine,
    int Width,
    int NameColumn,
    int[] ValueColumns,
    string[] Names
)
{
    /// <summary>Set where the format or the corner cell tells.</summary>
    public Orientation? Orientation { get; init; }

    /// <summary>The number of rows that the file announces.</summary>
    public int? DeclaredRows { get; init; }

    /// <summary>The line that must close the table.</summary>
    public string? EndMarker { get; init; }

    public Samples.SampleSheet? Annotations { get; init; }

    /// <summary>Works the layout of a plain table out from its first rows.</summary>
    public static TableLayout Infer(
        string path,
        string format,
        IReadOnlyList<TextRow> head,
        ReadOptions options,
        Notices notices
    )
    {
        int width = head.TakeLast(Math.Max(1, head.Count / 2)).Max(row => row.Cells.Length);
        TextRow[] rows =
        [
            .. head.SkipWhile((row, index) => IsPreamble(row, head.ElementAtOrDefault(index + 1), width)),
        ];
        if (rows.Length == 0 || width < 2)
        {
            throw InputException.In(
                path,
                "no table with names and numbers was found",
                "Give genes in one direction and samples in the other, apart by tabs, commas or semicolons"
            );
        }

        (TextRow header, TextRow[] body) = (rows[0], [.. rows[1..].Where(row => !IsFence(row[0]))]);
        if (head.Take(head.Count - rows.Length).Count(row => !row[0].StartsWith('#')) is int titles and > 0)
        {
            notices.Info($"{path}: skipped {Phrase.Count(titles, "row")} above the header in line {header.Line}.");
        }

        if (CountFiles.TryLayout(path, rows, options, notices) is { } counts)
        {
            return counts;
        }

        string[] titlesOfColumns =
            header.LacksCorner(width) && header[0].Length > 0 && !IsNameTitle(header[0])
                ? ["", .. header.Cells]
                : header.Cells;
        string place = $"{path}, line {header.Line}";
        string Title(int column) => column < titlesOfColumns.Length ? titlesOfColumns[column] : "";
        bool IsWords(int column) =>
            body.Any(row => NumberParser.IsText(row[column]))
            && body.All(row => NumberParser.IsText(row[column]) || NumberParser.IsMissing(row[column]));
        int[] columns = [.. Enumerable.Range(0, Math.Max(width, titlesOfColumns.Length))];
        bool startsWithRowNumbers =
            Title(0).Length == 0
            && body.Select((row, index) => int.TryParse(row[0], out int number) ? number - index : -1)
                .Distinct()
                .ToArray()
                is [0 or 1];
        int nameColumn =
            startsWithRowNumbers || (!IsWords(0) && !IsNameTitle(Title(0)) && Title(0).Length > 0)
                ? columns.FirstOrDefault(column =>
                    column > 0
                    && (
                        startsWithRowNumbers
                            ? IsWords(column) || IsNameTitle(Title(column))
                            : IsWords(column) && IsNameTitle(Title(column))
                    )
                )
                : 0;
        int[] candidates =
        [
            .. columns.Where(column =>
                column != nameColumn
                && !(column == 0 && startsWithRowNumbers)
                && (Title(column).Length > 0 || body.Any(row => row[column].Length > 0))
            ),
        ];
        int[] values =
        [
            .. candidates.Where(column =>
                !IsWords(column) && !AnnotationTitle().IsMatch(Title(column)) && !IsSummary(Title(column))
            ),
        ];

        if (values.Length < candidates.Length)
        {
            notices.Info(
                $"{path}: skipped the annotation columns {Phrase.List(candidates.Except(values).Select(Title))}."
            );
        }

        string[] names = [.. values.Select(column => RowReader.Name(Title(column), place))];
        bool isHeader =
            Title(nameColumn).Length == 0
            || IsNameTitle(Title(nameColumn))
            || names.Any(name => NumberParser.IsText(name))
            || options.CountSamples?.Invoke(names) > names.Length / 2;
        (string Fault, string Remedy)? problem =
            body.Length == 0 ? ("there are no rows below the header", "Export the table again")
            : values.Length == 0 ? ("no column holds numbers", "Check that this is the matrix and not the sample sheet")
            : !isHeader
                ? (
                    "the first row holds numbers, so there seems to be no header",
                    "Add a row of sample names that starts with the word gene"
                )
            : names.Contains("")
                ? ($"column {values[Array.IndexOf(names, "")] + 1} has numbers but no name", "Name it, or remove it")
            : values.Count(column => NumberParser.IsText(body[0][column])) > values.Length / 2
                ? ($"line {body[0].Line} is a second header row", "Keep only the row of names")
            : body.All(row => !NumberParser.IsText(row[nameColumn]))
            && !IsNameTitle(Title(nameColumn))
            && Title(nameColumn).Length > 0
                ? (
                    $"the first column, {Phrase.Quote(Title(nameColumn))}, holds numbers and not names",
                    "Put the identifiers first; if these are identifiers, title the column gene or sample"
                )
            : null;
        return problem is var (fault, remedy)
            ? throw InputException.In(place, fault, remedy)
            : new TableLayout(
                head[0][0].StartsWith("# Program:featureCounts", StringComparison.Ordinal) ? "featureCounts" : format,
                header.Line + 1,
                Math.Max(values[^1], nameColumn) + 1,
                nameColumn,
                values,
                names
            )
            {
                Orientation = SampleTitle().IsMatch(Title(nameColumn)) ? Shared.Orientation.SamplesInRows : null,
                LastColumn = columns.Length - 1,
            };
    }

    /// <summary>No row may have a filled cell beyond this column.</summary>
    public int LastColumn { get; init; } = Width - 1;

    /// <summary>The counters of HTSeq and STAR, and a spreadsheet's totals.</summary>
    public static bool IsSummary(string name) => Summary().IsMatch(name);

    /// <summary>The line that opens or closes a table copied from Markdown.</summary>
    public static bool IsFence(ReadOnlySpan<char> cell) => cell.StartsWith("```");

    // A title or a comment, and not a header whose corner cell merely starts with #.
    private static bool IsPreamble(TextRow row, TextRow? next, int width)
    {
        bool nextIsNames =
            next is not null
            && next.Cells.Length >= width - 1
            && next.Filled >= width - 1
            && next.Cells.All(cell => cell.Length == 0 || NumberParser.IsText(cell));
        return IsFence(row[0])
            || row.Filled < Math.Min(width - 1, (width + 2) / 2)
            || (row.Filled <= 2 && row.Filled < width && nextIsNames)
            || (row[0].StartsWith('#') && (row.Cells.Length != width || nextIsNames));
    }

    public static bool IsNameTitle(string title) => NameTitle().IsMatch(title);

    [GeneratedRegex(
        @"^(\W*(gene|external|hugo|mirna|ensembl|entrez|hgnc|probe|feature|transcript|symbol|name|id|identifier|ref|set|stable|tx|row|index|target|tracking|sample|cell|barcode|patient|Unnamed: 0)s?_?)+$",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex NameTitle();

    [GeneratedRegex(
        "^((__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)|N_(unmapped|multimapping|noFeature|ambiguous)|(?i:totals?|sum|grand total):?)$"
    )]
    private static partial Regex Summary();

    [GeneratedRegex(@"^(sample|cell|barcode|patient)s?([\W_]?(id|name))?$", RegexOptions.IgnoreCase)]
    private static partial Regex SampleTitle();

    [GeneratedRegex(
        @"^(chr|chrom|chromosome|seqnames?|start|end|stop|strand|width|gc|description|(gene|exon|transcript|effective)?[\W_]?length|entrez[\W_]?(gene)?[\W_]?(id)?|gene[\W_]?(id|name|symbol)|symbol)$(?<!^(?-i:GC))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex AnnotationTitle();
}
