namespace Mssvae.Training.Cohorts;

/// <summary>What kind of numbers some samples hold, and why they seem so.</summary>
/// <param name="ZerosAreMissing">Whether there are zeros that plainly stand for values that were not measured.</param>
internal sealed record ValueVerdict(ValueProfile Profile, ValueScale Scale, string Reason, bool ZerosAreMissing)
{
    // Counts that reach zero take the numbers above it too, and so do their logs. An instrument's intensities start at
    // its limit of detection.
    private const float LeastIntensity = 1000;
    private const float LeastLogIntensity = 10;

    public bool AreCounts => Scale is ValueScale.Counts or ValueScale.EstimatedCounts;

    /// <summary>Estimated counts go well with whole ones.</summary>
    public ValueScale Kind => AreCounts ? ValueScale.Counts : Scale;

    public static ValueVerdict Of(Cohort cohort)
    {
        ValueProfile profile = new(cohort.Rows);
        (ValueScale scale, string reason) = profile.Judge();
        float lowest = profile.LowestOfNonZeros;
        bool areIntensities = lowest >= LeastIntensity && float.IsFinite(lowest) && !profile.IsNarrow;
        bool areLogIntensities = lowest >= LeastLogIntensity && profile.IsNarrow && profile.WholeShare < 0.5;
        bool HasZeros(RowFacts row, int sample) =>
            row.NonZero + cohort.UnmeasuredIn(sample).Length < cohort.Genes.Count;
        bool zerosAreMissing = (areIntensities || areLogIntensities) && cohort.Facts().Where(HasZeros).Any();
        return areIntensities
            ? new ValueVerdict(
                profile,
                ValueScale.Normalized,
                $"no value lies between 0 and {lowest:N0}, as with intensities",
                zerosAreMissing
            )
            : new ValueVerdict(profile, scale, reason, zerosAreMissing);
    }

    public string Describe() =>
        Kind switch
        {
            ValueScale.Counts => "like counts",
            ValueScale.LoggedCounts => "like logged counts",
            _ => Kind.ToString().ToLowerInvariant(),
        };
}
