namespace Mssvae.Training.Cohorts;

/// <summary>Writes, for each stored value of a sample, how far it lies above its gene's usual level.</summary>
/// <param name="residuals">In units of two standard deviations.</param>
internal delegate void Standardization(SampleValues row, Span<float> residuals);

/// <summary>How counts, or continuous values, are filtered and compared before any model is fitted.</summary>
internal abstract class ValueKind
{
    /// <summary>What <see cref="Spread"/> measures.</summary>
    public abstract string SpreadName { get; }

    public static ValueKind Of(FitSettings settings) =>
        settings.Family.TakesCounts ? new CountValues(settings) : new ContinuousValues(settings.Family.TakesLogs);

    public virtual Cohort WithoutShallowSamples(Cohort cohort, Notices notices) => cohort;

    /// <summary>Those of the genes that are seen often enough to be modelled.</summary>
    public virtual int[] Detected(Cohort cohort, int[] genes, GeneMoments moments, DetectionRule rule) => genes;

    /// <summary>How much each of the genes varies.</summary>
    public abstract double[] Spread(Cohort cohort, int[] genes);

    public abstract Normalizer FitNormalizer(Cohort cohort);

    public abstract Standardization FitStandardization(Cohort cohort);
}
