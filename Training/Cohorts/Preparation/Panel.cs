namespace Mssvae.Training.Cohorts;

/// <summary>
/// The samples of a large cohort that a fit holds in memory: an even draw from every group, and the carriers of
/// whatever is too rare for a draw to show. A few thousand tell as much of a common program as a million do.
/// </summary>
internal static class Panel
{
    private const int FewestDrawn = StreamedRows.MostLoaded;

    // Enough cells to show a group's own program in sparse counts.
    private const int DrawnPerGroup = 300;
    private const int MostDrawn = 18_000;
    private const int MostUnusual = 2_000;

    // The search keeps three dense copies of its samples and genes, which this holds to 1 GB.
    private const int MostCells = 80_000_000;

    /// <summary>A bounded draw in memory, or the whole cohort if that is no larger.</summary>
    public static Cohort Drawn(Cohort all) => all.WithSamples(DrawnSamples(all)).Loaded();

    /// <param name="drawn">Any even draw of the cohort, by which its other samples are judged.</param>
    public static Cohort Of(Cohort all, Cohort drawn, FitSettings settings, Notices notices)
    {
        // Drawn anew, as samples may have been dropped since.
        int[] even = DrawnSamples(all);
        if (even.Length == all.Count)
        {
            return all.Loaded();
        }

        int[] unusual = [.. new UnusualSamples(drawn, ValueKind.Of(settings)).In(all, MostUnusual).Except(even)];
        notices.Info(
            $"Looked through all {all.Count:N0} samples. The search and training take {even.Length:N0} drawn "
                + "evenly from the groups, "
                + $"and {unusual.Length:N0} that stand out in many genes at once. Every sample is scored."
        );
        return all.WithSamples([.. even.Concat(unusual).Order()]).Loaded();
    }

    /// <summary>How many genes a search of so many samples has room for.</summary>
    public static int MostGenes(int samples) => MostCells / samples;

    private static int[] DrawnSamples(Cohort all)
    {
        int size = Math.Clamp(DrawnPerGroup * all.Groups.Levels.Count, FewestDrawn, MostDrawn);
        return all.Count <= size + MostUnusual
            ? [.. Enumerable.Range(0, all.Count)]
            : [.. SampleSplit.AtMost(all, size).Order()];
    }
}
