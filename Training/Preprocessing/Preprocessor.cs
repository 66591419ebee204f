namespace Mssvae.Training.Preprocessing;

/// <summary>Cuts a cohort down to the samples and genes that a fit uses, and says what it dropped.</summary>
internal static class Preprocessor
{
    private const int FewestSamples = 10;
    private const int FewestGenes = 3;
    private const int MostLevels = 200;

    public static Cohort Run(Cohort cohort, FitSettings settings, Notices notices)
    {
        cohort = Drop(cohort, sample => cohort.Groups[sample] is null, "with no group in the sheet", notices);
        cohort = Drop(
            cohort,
            sample => cohort.Batches.Levels.Count > 0 && cohort.Batches[sample] is null,
            "with no batch in the sheet",
            notices
        );
        cohort = Drop(
            cohort,
            sample => cohort.Rows[sample].Values.Count(float.IsNaN) > cohort.Genes.Count / 5,
            "with over a fifth of the values missing",
            notices
        );
        cohort = WithoutIncompleteGenes(cohort, notices);
        cohort = Drop(cohort, sample => IsEmpty(cohort.Rows[sample]), "with only zeros", notices);
        if (settings.Likelihood == Likelihood.Nb)
        {
            cohort = Drop(
                cohort,
                sample => cohort.Rows[sample].Sum() < settings.MinLibrary,
                "with too few counts (--min-library)",
                notices
            );
        }

        cohort.Require(
            cohort.Count >= FewestSamples,
            $"{Phrase.Count(cohort.Count, "sample")} cannot be fitted",
            $"Give at least {FewestSamples}"
        );
        cohort = cohort.WithGenes(GeneSelection.Choose(cohort, settings, notices));
        cohort.Require(
            cohort.Genes.Count >= FewestGenes,
            $"only {Phrase.Count(cohort.Genes.Count, "gene")} passed the filters",
            "Check the orientation, or lower --min-gene-count and --min-cpm-share"
        );
        cohort = Drop(cohort, sample => IsEmpty(cohort.Rows[sample]), "with only zeros in the modelled genes", notices);

        // Drawn after the genes are chosen, so that fits of different subsamples model the same ones.
        if (settings.Subsample < 1)
        {
            cohort = cohort.WithSamples([
                .. SampleSplit
                    .Shuffled(cohort, $"subsample {settings.Seed}")
                    .SelectMany(group => group.Take((int)Math.Ceiling(settings.Subsample * group.Length)))
                    .Order(),
            ]);
            notices.Info($"Drew {Phrase.Count(cohort.Count, "sample")} (--subsample).");
        }

        cohort.Require(
            cohort.Count >= FewestSamples,
            $"only {Phrase.Count(cohort.Count, "sample")} remained",
            $"A fit needs {FewestSamples}"
        );
        cohort = cohort with
        {
            Groups = cohort.Groups.WithoutEmptyLevels(),
            Batches = cohort.Batches.WithoutEmptyLevels(),
        };
        CheckDesign(cohort, notices);
        return cohort;
    }

    private static bool IsEmpty(SampleValues row) => !row.Values.AsSpan().ContainsAnyExcept(0f);

    private static void CheckDesign(Cohort cohort, Notices notices)
    {
        (Labels groups, Labels batches) = (cohort.Groups, cohort.Batches);
        cohort.Require(
            !groups.Levels.Contains(ModelManifest.SharedOwner, StringComparer.OrdinalIgnoreCase),
            "a group is named 'shared', as the programs of all groups are",
            "Rename that group"
        );
        foreach ((Labels labels, string flag) in new[] { (groups, "--group"), (batches, "--batch") })
        {
            cohort.Require(
                labels.Levels.Count <= Math.Min(MostLevels, cohort.Count / 2),
                $"{flag} has {labels.Levels.Count:N0} values for {cohort.Count:N0} samples",
                "Use a column of a few categories"
            );
        }

        string[] small =
        [
            .. groups
                .Levels.Zip(groups.Members())
                .Where(group => group.Second.Length < FitSettings.SmallestOwnerGroup)
                .Select(group => $"{group.First} ({group.Second.Length})"),
        ];
        if (small.Length > 0)
        {
            notices.Warn(
                $"groups of under {FitSettings.SmallestOwnerGroup} samples can show no program of their own: {Phrase.List(small)}."
            );
        }

        HashSet<(int, int)> seen = [.. groups.Codes.Zip(batches.Codes)];
        string[] absent =
        [
            .. groups.Levels.SelectMany(
                (group, g) =>
                    batches.Levels.Where((_, b) => !seen.Contains((g, b))).Select(batch => $"{group} from {batch}")
            ),
        ];
        if (absent.Length > 0)
        {
            notices.Warn(
                $"groups are absent from batches: {Phrase.List(absent)}. A difference that either could explain goes to the group."
            );
        }
    }

    private static Cohort WithoutIncompleteGenes(Cohort cohort, Notices notices)
    {
        HashSet<int> incomplete =
        [
            .. cohort
                .Rows.Where(row => row.Values.AsSpan().Contains(float.NaN))
                .SelectMany(row => row.Values.IndicesWhere(float.IsNaN).Select(row.GeneAt)),
        ];
        if (incomplete.Count == 0)
        {
            return cohort;
        }

        cohort.Require(
            2 * incomplete.Count <= cohort.Genes.Count,
            $"{incomplete.Count:N0} of {cohort.Genes.Count:N0} genes have missing values: {cohort.Offenders(float.IsNaN)}",
            "Impute them first; write 0 if an empty cell means zero"
        );
        notices.Warn(
            $"dropped {Phrase.Count(incomplete.Count, "gene")} with missing values: {cohort.Offenders(float.IsNaN)}."
        );
        return cohort.WithGenes([.. Enumerable.Range(0, cohort.Genes.Count).Except(incomplete)]);
    }

    private static Cohort Drop(Cohort cohort, Func<int, bool> isDropped, string reason, Notices notices)
    {
        ILookup<bool, int> dropped = Enumerable.Range(0, cohort.Count).ToLookup(isDropped);
        if (!dropped[true].Any())
        {
            return cohort;
        }

        notices.Warn(
            $"dropped {Phrase.Count(dropped[true].Count(), "sample")} {reason}: {Phrase.List(cohort.Samples.Pick(dropped[true]))}."
        );
        return cohort.WithSamples([.. dropped[false]]);
    }
}
