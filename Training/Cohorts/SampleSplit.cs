namespace Mssvae.Training.Cohorts;

/// <summary>Positions in a cohort, in the order in which training takes them.</summary>
internal sealed record HoldOut(int[] Training, int[] HeldOut);

/// <summary>
/// Subsets of a cohort. They follow from the samples' names, so neither the seed nor the order of a file's columns
/// changes them.
/// </summary>
internal static class SampleSplit
{
    private const int MostHeldOut = 2000;

    // A subject is held out only if its groups then lose no more than this multiple of their share.
    private const double MostOvershoot = 2.5;

    /// <summary>
    /// Holds out the given share of each group, rounded down; or whole subjects, where there are any.
    /// </summary>
    /// <param name="spared">Subjects that must be trained on.</param>
    public static HoldOut HoldOut(Cohort cohort, double share, IReadOnlyList<int>? spared = null)
    {
        HoldOut split = cohort.Subjects is null
            ? HoldOutSamples(cohort, share)
            : HoldOutSubjects(cohort, cohort.Subjects, share, spared ?? []);
        int[] needed = [.. split.HeldOut.Where(IsBeyond(cohort, split.Training))];
        int SubjectOf(int sample) => cohort.Subjects?.Codes[sample] ?? sample;
        int[] returned = [.. split.HeldOut.Where(sample => needed.Select(SubjectOf).Contains(SubjectOf(sample)))];
        return new HoldOut([.. split.Training, .. returned], [.. split.HeldOut.Except(returned)]);
    }

    // Nothing could be learnt of a batch or a category that only held-out samples have, or of a number that lies
    // further from those of training than they do from each other.
    private static Func<int, bool> IsBeyond(Cohort cohort, int[] training)
    {
        HashSet<int> batches = [.. cohort.Batches.Codes.Pick(training)];
        (float Lowest, float Highest) Range(int column) =>
            (
                training.Min(sample => cohort.Covariates.Rows[sample][column]),
                training.Max(sample => cohort.Covariates.Rows[sample][column])
            );
        (float Lowest, float Highest)[] ranges = [.. Enumerable.Range(0, cohort.Covariates.Width).Select(Range)];
        static bool IsFar(float value, (float Lowest, float Highest) range) =>
            Math.Abs(value - Math.Clamp(value, range.Lowest, range.Highest)) > range.Highest - range.Lowest;
        return sample =>
            !batches.Contains(cohort.Batches.Codes[sample])
            || (ranges.Length > 0 && cohort.Covariates.Rows[sample].Zip(ranges, IsFar).Contains(true));
    }

    private static HoldOut HoldOutSamples(Cohort cohort, double share)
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

        return new HoldOut([.. training], [.. heldOut]);
    }

    /// <summary>
    /// About the given number of samples at most, sorted by group. Only the largest groups are thinned.
    /// </summary>
    public static int[] AtMost(Cohort cohort, int samples) => AtMost(cohort.Samples, cohort.Groups, samples);

    /// <summary>Those with no label count as one more group.</summary>
    public static int[] AtMost(IReadOnlyList<string> names, Labels labels, int samples)
    {
        labels = new Labels(
            [.. labels.Levels, ""],
            [.. labels.Codes.Select(code => code < 0 ? labels.Levels.Count : code)]
        );
        int[][] groups = Shuffled(names, labels, "thinned");
        int Total(int cap) => groups.Sum(group => Math.Min(group.Length, cap));
        int perGroup = 1;
        while (perGroup < names.Count && Total(perGroup + 1) <= samples)
        {
            perGroup++;
        }

        return [.. groups.SelectMany(group => group.Take(perGroup))];
    }

    /// <summary>
    /// Each group's samples, in an order that looks random and differs with the purpose. Those of a subject stay
    /// together.
    /// </summary>
    public static int[][] Shuffled(Cohort cohort, string purpose)
    {
        int[][] groups = Shuffled(cohort.Samples, cohort.Groups, purpose);
        if (cohort.Subjects is not { } subjects)
        {
            return groups;
        }

        int[] ranks = Ranks(subjects.Levels, purpose);
        return [.. groups.Select(group => group.OrderBy(sample => ranks[subjects.Codes[sample]]).ToArray())];
    }

    private static int[] Ranks(IEnumerable<string> names, string purpose) =>
        [.. names.Select(name => Draws.Hash($"{purpose}/{name}"))];

    private static int[][] Shuffled(IReadOnlyList<string> names, Labels groups, string purpose)
    {
        int[] ranks = Ranks(names, purpose);
        return [.. groups.Members().Select(group => group.OrderBy(sample => ranks[sample]).ToArray())];
    }

    private static HoldOut HoldOutSubjects(Cohort cohort, Labels subjects, double share, IReadOnlyList<int> spared)
    {
        int[] sizes = cohort.Groups.Sizes();
        int[] held = new int[sizes.Length];
        double wanted = Math.Min(share, (double)MostHeldOut / cohort.Count);
        double most = Math.Min(MostOvershoot * share, 0.5);
        HashSet<int> chosen = [];
        int[] ranks = Ranks(subjects.Levels, "held out");
        foreach ((int subject, int[] samples) in subjects.Members().Index().OrderBy(entry => ranks[entry.Index]))
        {
            Dictionary<int, int> added = samples.CountBy(sample => cohort.Groups.Codes[sample]).ToDictionary();
            bool isWanted = added.Keys.All(group => held[group] + 1 <= wanted * sizes[group]);
            if (
                isWanted
                && !spared.Contains(subject)
                && added.All(entry => held[entry.Key] + entry.Value <= most * sizes[entry.Key])
            )
            {
                chosen.Add(subject);
                Array.ForEach(samples, sample => held[cohort.Groups.Codes[sample]]++);
            }
        }

        ILookup<bool, int> byChoice = Shuffled(cohort, "held out")
            .SelectMany(group => group)
            .ToLookup(sample => chosen.Contains(subjects.Codes[sample]));
        return new HoldOut([.. byChoice[false]], [.. byChoice[true]]);
    }
}
