namespace Mssvae.Training.Numerics;

/// <summary>How well found gene sets match true ones, by the Jaccard index. Each score is in [0, 1].</summary>
/// <param name="Consensus">Over the best one-to-one matching, so that a missing or an extra set counts as zero.</param>
/// <param name="Relevance">Each found set against its closest true one.</param>
/// <param name="Recovery">Each true set against its closest found one.</param>
internal sealed record SetOverlap(double Consensus, double Relevance, double Recovery)
{
    public static SetOverlap Of(IReadOnlyList<HashSet<string>> truth, IReadOnlyList<HashSet<string>> found)
    {
        if (truth.Count == 0 || found.Count == 0)
        {
            return new SetOverlap(0, 0, 0);
        }

        double Overlap(int row, int column) => Jaccard(truth[row], found[column]);
        (int Row, int Column)[] pairs = Assignment.Best(truth.Count, found.Count, Overlap);
        double matched = pairs.Sum(pair => Overlap(pair.Row, pair.Column));
        return new SetOverlap(
            Consensus: matched / Math.Max(truth.Count, found.Count),
            Relevance: found.Average(set => Closest(set, truth)),
            Recovery: truth.Average(set => Closest(set, found))
        );
    }

    public static double Jaccard(HashSet<string> first, HashSet<string> second)
    {
        int common = first.Count(second.Contains);
        return common == 0 ? 0 : (double)common / (first.Count + second.Count - common);
    }

    private static double Closest(HashSet<string> set, IEnumerable<HashSet<string>> others) =>
        others.Max(other => Jaccard(set, other));
}
