using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Preparation;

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
        foreach ((string Level, ValueProfile Profile) first in kinds)
        {
            foreach (
                (string Level, ValueProfile Profile) second in kinds.Where(other =>
                    Excludes(first.Profile, other.Profile)
                )
            )
            {
                return $"the values are on different scales: {Describe(first)}, but {Describe(second)}";
            }
        }

        return null;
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
