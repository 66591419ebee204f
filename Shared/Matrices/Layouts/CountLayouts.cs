using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Recognises files of one sample, as HTSeq, STAR, salmon, kallisto, RSEM and the GDC write them.</summary>
internal static class CountLayouts
{
    private const int ProbedHtseqRows = 5;

    /// <summary>Null if the rows are not those of such a file.</summary>
    /// <param name="rows">The file's first rows, without any preamble.</param>
    public static TableLayout? Find(string path, IReadOnlyList<TextRow> rows, ReadOptions options)
    {
        TextRow first = rows[0];
        Strand strand = (options.Strand == Strand.Own ? Strands.Apparent(rows) : options.Strand) ?? Strand.Unstranded;

        // These have abundances beside the counts, which must not pass for further samples.
        int titled = Array.FindIndex(first.Cells, title => IsCountTitle(title, strand));
        if (titled > 0)
        {
            (int, string)[] names =
            [
                .. first.Cells.Index().Skip(1).Where(column => TableWords.IsGeneNameTitle(column.Item)),
            ];
            TableLayout layout = OneSample($"{first[titled]} of one sample", path, first, titled);
            return layout with { FirstLine = first.Line + 1, TextColumns = names };
        }

        if (first.Cells is ["N_unmapped", _, _, _])
        {
            return OneSample("STAR gene counts", path, first, countColumn: 1 + (int)strand);
        }

        if (!IsHtseq(rows))
        {
            return null;
        }

        TableLayout htseq = OneSample("HTSeq counts", path, first, first.Cells.Length - 1);
        return htseq with { TextColumns = first.Cells.Length == 3 ? [(1, "symbol")] : [] };
    }

    private static TableLayout OneSample(string format, string path, TextRow first, int countColumn) =>
        new(format, first.Line, first.Cells.Length, NameColumn: 0, [countColumn], [CountFiles.SampleName(path)])
        {
            Orientation = Orientation.GenesInRows,
        };

    private static bool IsCountTitle(string title, Strand strand)
    {
        string gdcTitle = strand switch
        {
            Strand.Forward => "stranded_first",
            Strand.Reverse => "stranded_second",
            _ => "unstranded",
        };
        return title is "NumReads" or "est_counts" or "expected_count" || title == gdcTitle;
    }

    private static bool IsHtseq(IReadOnlyList<TextRow> rows)
    {
        int width = rows[0].Cells.Length;
        if (width is not (2 or 3) || TableWords.IsUsualCorner(rows[0][0]))
        {
            return false;
        }

        return rows.Take(ProbedHtseqRows).All(row => row.Cells.Length == width && IsHtseqRow(row.Cells));
    }

    // HTSeq may put a gene name between the identifier and the count.
    private static bool IsHtseqRow(string[] cells)
    {
        if (!cells[^1].All(char.IsAsciiDigit))
        {
            return false;
        }

        return cells.Length == 2 || cells[1].Length == 0 || NumberParser.IsText(cells[1]);
    }
}
