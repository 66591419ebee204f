using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Tells on which strand the reads in STAR's and the GDC's files lie.</summary>
internal static class Strands
{
    /// <summary>Null if the rows do not tell. Reads on the wrong strand count as having no feature.</summary>
    public static Strand? Apparent(IEnumerable<TextRow> head)
    {
        string[] cells = head.FirstOrDefault(row => row[0] == "N_noFeature")?.Cells ?? [];
        double[] lost = [.. cells.Where(cell => double.TryParse(cell, out _)).Select(double.Parse)];
        if (lost is not [_, double forward, double reverse])
        {
            return null;
        }

        Strand better = forward < reverse ? Strand.Forward : Strand.Reverse;
        return Math.Max(forward, reverse) > 2 * Math.Min(forward, reverse) ? better : Strand.Unstranded;
    }

    /// <summary>Names the files whose reads lie on another strand than the one that is read.</summary>
    public static void Check(IEnumerable<(string File, Strand? Apparent)> files, Strand? asked, Notices notices)
    {
        ILookup<Strand, string> samples = files
            .Where(file => file.Apparent is not null)
            .ToLookup(file => file.Apparent!.Value, file => CountFiles.SampleName(file.File));
        foreach (IGrouping<Strand, string> alike in samples)
        {
            string strand = alike.Key.ToString().ToLowerInvariant();
            string these = $"{Phrase.Count(alike.Count(), "sample")} ({string.Join(", ", alike)})";
            string remedy = $"Consider --strand {(samples.Count > 1 ? "own" : strand)}.";
            if (asked == Strand.Own)
            {
                notices.Info($"Read the {strand} column for {Phrase.List(alike)}.");
            }
            else if (asked is null && alike.Key != Strand.Unstranded)
            {
                notices.Warn($"STAR's unstranded column was read, but {Phrase.List(alike)} looks stranded. {remedy}");
            }
            else if (asked is Strand.Forward or Strand.Reverse && alike.Key != asked)
            {
                notices.Warn($"the wrong column was read for {these}, whose reads look {strand}. {remedy}");
            }
        }
    }
}
