namespace Mssvae.Training.Preprocessing;

/// <summary>Cuts a cohort down to the samples and genes that a fit uses, and says what it dropped.</summary>
internal static class Preprocessor
{
    public static Cohort Run(Cohort cohort, FitSettings settings, Notices notices)
    {
        double[] totals = [.. cohort.Rows.Select(row => row.Sum())];
        if (settings.Likelihood == Likelihood.Nb)
        {
            cohort = Drop(cohort, sample => totals[sample] < Math.Max(1, settings.MinLibrary), "with too few counts (--min-library)", notices);
        }

        cohort = cohort.WithGenes(GeneSelection.Choose(cohort, settings, notices));
        return cohort with { Groups = cohort.Groups.WithoutEmptyLevels() };
    }

    private static Cohort Drop(Cohort cohort, Func<int, bool> isDropped, string reason, Notices notices)
    {
        ILookup<bool, int> dropped = Enumerable.Range(0, cohort.Count).ToLookup(isDropped);
        if (!dropped[true].Any())
        {
            return cohort;
        }

        notices.Warn($"dropped {Phrase.Count(dropped[true].Count(), "sample")} {reason}: {Phrase.List(cohort.Samples.Pick(dropped[true]))}.");
        return cohort.WithSamples([.. dropped[false]]);
    }
}
