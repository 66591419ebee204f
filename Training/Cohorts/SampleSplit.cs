namespace Mssvae.Training.Cohorts;

/// <summary>
/// Subsets of a cohort. They follow from the samples' names, so neither the seed nor the order of a file's columns
/// changes them.
/// </summary>
internal static class SampleSplit
{
    private const int MostHeldOut = 2000;

    /// <summary>Holds out the given share of each group, rounded down.</summary>
    public static (int[] Training, int[] HeldOut) HoldOut(Cohort cohort, double share)
    {
        share = Math.Min(share, (double)MostHeldOut / cohort.Count);
        List<int> training = [];
        List<int> heldOut = [];
        foreach (int[] group in Shuffled(cohort, "held out"))
        {
            int count = (int)(share * group.Length);
            heldOut.AddRange(group.Take(count));
            training.AddRange(group.Skip(count));
        }

        return ([.. training], [.. heldOut]);
    }

    /// <summary>
    /// About the given number of samples at most, sorted by group. Only the largest groups are thinned.
    /// </summary>
    public static int[] AtMost(Cohort cohort, int samples)
    {
        int[][] groups = Shuffled(cohort, "thinned");
        int Total(int cap) => groups.Sum(group => Math.Min(group.Length, cap));
        int perGroup = 1;
        while (perGroup < cohort.Count && Total(perGroup + 1) <= samples)
        {
            perGroup++;
        }

        return [.. groups.SelectMany(group => group.Take(perGroup))];
    }

    /// <summary>Each group's samples, in an order that looks random and differs with the purpose.</summary>
    public static int[][] Shuffled(Cohort cohort, string purpose)
    {
        int Rank(int sample) => Draws.Hash($"{purpose}/{cohort.Samples[sample]}");
        return [.. cohort.Groups.Members().Select(group => group.OrderBy(Rank).ToArray())];
    }
}
