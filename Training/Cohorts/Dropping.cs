namespace Mssvae.Training.Cohorts;

/// <summary>Takes samples out of a cohort, and tells the user which and why.</summary>
internal static class Dropping
{
    public static Cohort DropBy(this Cohort cohort, Func<RowFacts, bool> isDropped, string reason, Notices notices)
    {
        RowFacts[] facts = cohort.Facts();
        return cohort.Drop(sample => isDropped(facts[sample]), reason, notices);
    }

    public static Cohort Drop(this Cohort cohort, Func<int, bool> isDropped, string reason, Notices notices)
    {
        int[] dropped = [.. Enumerable.Range(0, cohort.Count).Where(isDropped)];
        if (dropped.Length == 0)
        {
            return cohort;
        }

        string names = Phrase.List(cohort.Samples.Pick(dropped));
        notices.Warn($"dropped {Phrase.Count(dropped.Length, "sample")} {reason}: {names}.");
        return cohort.WithSamples([.. Enumerable.Range(0, cohort.Count).Except(dropped)]);
    }
}
