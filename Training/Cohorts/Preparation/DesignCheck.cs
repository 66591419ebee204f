namespace Mssvae.Training.Cohorts;

/// <summary>
/// Refuses groups and batches that cannot be fitted, and warns of those that limit what a fit can say.
/// </summary>
internal static class DesignCheck
{
    public static void Run(Cohort cohort, Notices notices)
    {
        cohort.Require(
            !cohort.Groups.Levels.Contains(ModelManifest.SharedOwner, StringComparer.OrdinalIgnoreCase),
            "a group is named 'shared', as the programs of all groups are",
            "Rename that group"
        );
        RequireFewLevels(cohort, cohort.Groups, "--group");
        RequireFewLevels(cohort, cohort.Batches, "--batch");
        if (cohort.Subjects is { } subjects)
        {
            DescribeSubjects(cohort, subjects.Levels.Count, notices);
        }

        WarnOfSmallGroups(cohort.Groups, notices);
        WarnOfMeasuredBatch(cohort.Batches, notices);
        WarnOfAbsentGroups(cohort.Groups, cohort.Batches, notices);
    }

    private static void RequireFewLevels(Cohort cohort, Labels labels, string flag) =>
        cohort.Require(
            labels.Levels.Count <= Math.Min(Labels.MostCategories, cohort.Count / 2),
            $"{flag} has {labels.Levels.Count:N0} values for {cohort.Count:N0} samples",
            $"Use a column of at most {Labels.MostCategories} categories, with two samples in each on average"
        );

    private static void DescribeSubjects(Cohort cohort, int subjects, Notices notices)
    {
        cohort.Require(
            subjects > 1,
            "--subject has one value for all samples",
            "Drop the flag, or name the column of patients"
        );
        notices.Info($"The {cohort.Count:N0} samples come from {subjects:N0} subjects.");
        if (subjects < FitSettings.SmallestOwnerGroup)
        {
            notices.Warn(
                $"with under {FitSettings.SmallestOwnerGroup} subjects, expect only programs that vary within them."
            );
        }
    }

    private static void WarnOfSmallGroups(Labels groups, Notices notices)
    {
        const int Fewest = FitSettings.SmallestOwnerGroup;
        int[] sizes = groups.Sizes();
        string[] small =
        [
            .. sizes.IndicesWhere(size => size < Fewest).Select(group => $"{groups.Levels[group]} ({sizes[group]})"),
        ];
        if (small.Length > 0)
        {
            notices.Warn($"groups of under {Fewest} samples can show no program of their own: {Phrase.List(small)}.");
        }
    }

    private static void WarnOfMeasuredBatch(Labels batches, Notices notices)
    {
        const int MostNumberedBatches = 10;
        bool areNumbers = batches.Levels.All(level => double.TryParse(level, out _));
        if (
            areNumbers
            && batches.Levels.Count > MostNumberedBatches
            && !batches.Levels.Any(level => level is "0" or "1")
        )
        {
            notices.Warn(
                $"--batch has {batches.Levels.Count} different numbers, and each is taken as a batch of its own. "
                    + "If it is a numeric covariate, such as age, give it with --covariate."
            );
        }
    }

    private static void WarnOfAbsentGroups(Labels groups, Labels batches, Notices notices)
    {
        HashSet<(int Group, int Batch)> seen = [.. groups.Codes.Zip(batches.Codes)];
        List<string> absent = [];
        foreach ((int group, string groupName) in groups.Levels.Index())
        {
            IEnumerable<string> lacking = batches.Levels.Where((_, batch) => !seen.Contains((group, batch)));
            absent.AddRange(lacking.Select(batchName => $"{groupName} from {batchName}"));
        }

        if (absent.Count > 0)
        {
            notices.Warn(
                $"groups are absent from batches: {Phrase.List(absent)}. "
                    + "A difference that either could explain goes to the group."
            );
        }
    }
}
