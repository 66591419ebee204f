using System.Text.RegularExpressions;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Files of one sample, as HTSeq, STAR, salmon, kallisto and RSEM write them, and folders of those.</summary>
public static partial class CountFiles
{
    /// <summary>A file's name without the endings that tools and formats add; its folder's name if nothing else is left.</summary>
    public static string SampleName(string path)
    {
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        return RowReader.Name(
            WithoutEndings(Path.GetFileName(full)) is { Length: > 0 } name
                ? name
                : Path.GetFileName(Path.GetDirectoryName(full)),
            path
        );
    }

    public static string WithoutEndings(string fileName) => Endings().Replace(fileName, "");

    internal static TableLayout? TryLayout(
        string path,
        IReadOnlyList<TextRow> rows,
        ReadOptions options,
        Notices notices
    )
    {
        TableLayout Layout(string format, int column) =>
            new(format, rows[0].Line, rows[0].Cells.Length, 0, [column], [SampleName(path)])
            {
                Orientation = Orientation.GenesInRows,
            };

        // These have abundances beside the counts, which must not pass for further samples.
        string[] titles = rows[0].Cells;
        string gdcColumn = options.Strand switch
        {
            Strand.Forward => "stranded_first",
            Strand.Reverse => "stranded_second",
            _ => "unstranded",
        };
        if (
            Array.FindIndex(titles, title =>
                title is "NumReads" or "est_counts" or "expected_count" || title == gdcColumn
            )
            is int counts
                and > 0
        )
        {
            return Layout($"{titles[counts]} of one sample", counts) with { FirstLine = rows[0].Line + 1 };
        }

        if (rows[0].Cells is ["N_unmapped", _, _, _])
        {
            // Reads on the wrong strand count as having no feature.
            double[] lost =
            [
                .. Enumerable
                    .Range(2, 2)
                    .Select(column =>
                        double.TryParse(rows.FirstOrDefault(row => row[0] == "N_noFeature")?[column], out double reads)
                            ? reads
                            : 0
                    ),
            ];
            if (options.Strand is null && lost.Max() > 2 * lost.Min())
            {
                notices.Warn(
                    $"STAR's unstranded column was read, but the library looks stranded. Consider --strand {(lost[0] < lost[1] ? "forward" : "reverse")}."
                );
            }

            return Layout("STAR gene counts", 1 + (int)(options.Strand ?? Strand.Unstranded));
        }

        // HTSeq may put a gene name between the identifier and the count.
        int last = rows[0].Cells.Length - 1;
        bool IsCount(TextRow row) =>
            row.Cells.Length == last + 1
            && row[last].All(char.IsAsciiDigit)
            && (last == 1 || row[1].Length == 0 || NumberParser.IsText(row[1]));
        return
            last is 1 or 2 && rows[0][0].Length > 0 && !TableLayout.IsNameTitle(rows[0][0]) && rows.Take(5).All(IsCount)
            ? Layout("HTSeq counts", last)
            : null;
    }

    internal static ExpressionMatrix ReadFolder(string folder, ReadOptions options, Notices notices)
    {
        EnumerationOptions search = new()
        {
            RecurseSubdirectories = true,
            MaxRecursionDepth = 1,
            IgnoreInaccessible = false,
        };
        ILookup<bool, string> holdsCounts = Directory
            .GetFiles(folder, "*", search)
            .Order(StringComparer.Ordinal)
            .ToLookup(file => HoldsCounts(file, options));
        string[] files = [.. holdsCounts[true]];
        if (files.Length == 0)
        {
            throw InputException.In(
                folder,
                "the folder holds neither a 10x matrix nor count files of one sample each",
                "Name the matrix files themselves"
            );
        }

        if (holdsCounts[false].Any())
        {
            notices.Warn(
                $"{folder}: skipped files that are not per-sample counts: {Phrase.List(holdsCounts[false].Select(file => Path.GetRelativePath(folder, file)))}."
            );
        }

        ExpressionMatrix first = TableMatrix.Read(files[0], options, notices);
        Dictionary<string, int> positions = first.Genes.Positions();
        SampleValues Row(string file)
        {
            ExpressionMatrix next = TableMatrix.Read(file, options, new Notices());
            string[] differing = [.. first.Genes.Except(next.Genes), .. next.Genes.Except(first.Genes)];
            return next.Genes.SequenceEqual(first.Genes) ? next.Rows.Single()
                : differing.Length == 0 && next.Genes.Count == positions.Count
                    ? next.Rows.Single().Select([.. next.Genes.Select(gene => positions[gene])], first.Genes.Count)
                : throw InputException.In(
                    file,
                    $"its genes differ from those of {files[0]}: {Phrase.List(differing)}",
                    "Check for a truncated file, or count all samples against one annotation"
                );
        }

        return new ExpressionMatrix(
            folder,
            $"folder of {first.Format}",
            first.Genes,
            [.. files.Select(SampleName)],
            files.Select(Row)
        )
        {
            Files = files,
        };
    }

    private static bool HoldsCounts(string file, ReadOptions options)
    {
        try
        {
            using RowReader rows = RowReader.Open(file, options with { Layer = null }, new Notices());
            return rows.MoveNext()
                && TableMatrix.Head(rows).SkipWhile(row => row[0].StartsWith('#')).ToArray() is [_, ..] head
                && TryLayout(file, head, options, new Notices()) is not null;
        }
        catch (InputException exception) when (exception.InnerException is not InvalidDataException)
        {
            return false;
        }
    }

    [GeneratedRegex(
        @"([._-]?(ReadsPerGene\.out\.tab|Aligned\.\w+\.out\.bam|Aligned\.out\.[bs]am)|^quant\.sf|^abundance|\.genes\.results|[._-](htseq([._-]?counts?)?|counts?)|\.(gz|txt|tsv|csv|tab|xlsx?|h5ad|h5|gct|mtx|sf|[bs]am))+$",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex Endings();
}
