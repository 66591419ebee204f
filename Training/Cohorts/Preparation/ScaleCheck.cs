namespace Mssvae.Training.Cohorts;

/// <summary>Finds groups or batches whose values are of another kind than the rest.</summary>
internal static class ScaleCheck
{
    /// <summary>Null if all could be on one scale.</summary>
    /// <param name="noun">What a level of the labels is called.</param>
    public static string? Conflict(Cohort cohort, Labels labels, string noun)
    {
        (string Level, ValueProfile Profile)[] levels =
        [
            .. labels
                .Levels.Zip(labels.Members())
                .Where(level => level.Second.Length > 0 && labels.Levels.Count > 1)
                .Select(level => (level.First, new ValueProfile(cohort.Rows.Pick(level.Second)))),
        ];
        (string Level, ValueProfile Profile)[] kinds = [.. levels.DistinctBy(level => level.Profile.Judge().Scale)];
        string Describe((string Level, ValueProfile Profile) level) =>
            $"in {noun} {Phrase.Quote(level.Level)} {level.Profile.Judge().Reason}";
        IEnumerable<string> conflicts =
            from first in kinds
            from second in kinds
            where Excludes(first.Profile, second.Profile)
            select $"the values are on different scales: {Describe(first)}, but {Describe(second)}";
        return conflicts.FirstOrDefault();
    }

    // Estimated counts shade into FPKM, and that into other continuous values, so only clear differences count.
    private static bool Excludes(ValueProfile first, ValueProfile second)
    {
        ValueScale one = first.Judge().Scale;
        ValueScale other = second.Judge().Scale;
        bool isLogs = other == ValueScale.LoggedCounts || (other == ValueScale.Continuous && second.IsInRangeOfLogs);
        return one switch
        {
            ValueScale.Counts => other is not (ValueScale.Counts or ValueScale.EstimatedCounts),
            ValueScale.EstimatedCounts => (isLogs && !first.IsInRangeOfLogs)
                || (other == ValueScale.Normalized && second.HasEqualTotals),
            ValueScale.Normalized => isLogs,
            _ => false,
        };
    }
}
