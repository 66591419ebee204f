namespace Mssvae.Training.Search;

/// <summary>
/// Tells whether a factor's samples fall into clusters, as those of a cell type do. Some curve passes through any few
/// clusters, so being a curve of such a factor makes no other program redundant.
/// </summary>
internal static class Clustering
{
    // Neighbouring quantiles lie a twentieth of the samples apart, and far enough for their distance to be known to
    // within a quarter. A gap of four times another is then no accident.
    private const int MostQuantiles = 20;
    private const int FewestSamplesBetween = 15;
    private const double LeastGap = 4;

    /// <summary>Whether the samples thin out somewhere, with denser stretches on both sides.</summary>
    public static bool HasGap(double[] sorted)
    {
        int count = Math.Clamp(sorted.Length / FewestSamplesBetween, 2, MostQuantiles);
        double[] points =
        [
            .. Enumerable.Range(0, count).Select(level => sorted.QuantileOfSorted((level + 0.5) / count)),
        ];
        double[] widths = [.. points.Zip(points[1..], (lower, upper) => upper - lower)];
        bool IsGap(int at) => widths[at] > LeastGap * Math.Max(widths[..at].Min(), widths[(at + 1)..].Min());
        return Enumerable.Range(1, Math.Max(0, widths.Length - 2)).Any(IsGap);
    }
}
