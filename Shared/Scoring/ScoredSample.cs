using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>What to compute beyond the scores of a sample's own programs, and their fit.</summary>
/// <param name="AllPrograms">Whether it also gets scores on the programs of other groups.</param>
internal readonly record struct Extras(bool Expected = false, bool GroupEvidence = false, bool AllPrograms = false)
{
    /// <summary>Whether it gets its share of the groups that came after its source too.</summary>
    public bool AllShares { get; init; }

    public CallDetail Calls { get; init; }
}

/// <summary>What is wanted of a model's predictors.</summary>
internal enum CallDetail
{
    None,
    Calls,
    Reasons,

    /// <summary>Also the <see cref="Scoring.Profile"/> that they take.</summary>
    Profile,
}

/// <summary>Per group, how much of its signature a sample has. NaN for a group that it was not compared with.</summary>
internal sealed record GroupShares(float[] Means, float[] Deviations);

/// <summary>Where a sample lies, on every program.</summary>
/// <param name="Reported">As users get it.</param>
/// <param name="Decoded">As the decoder takes it, under <paramref name="Conditions"/>.</param>
internal sealed record Estimate(SamplePosterior Reported, SamplePosterior Decoded, Conditions Conditions)
{
    /// <summary>Per group: the log evidence less the highest.</summary>
    public float[]? GroupEvidence { get; init; }

    public bool HasConverged { get; init; } = true;

    /// <summary>Null before format 3, as is the next.</summary>
    public GroupShares? Shares { get; init; }

    /// <summary>The unknowns as its own source's generation estimated them.</summary>
    public SamplePosterior? Position { get; init; }
}

/// <summary>How well the model explains a sample, over the genes of the first fit.</summary>
/// <param name="Deviance">The mean per measured gene.</param>
/// <param name="Misfit">The figure that <see cref="QualityReference"/> has the percentiles of.</param>
/// <param name="MisfitError">The standard error that the number of measured genes leaves in its log.</param>
/// <param name="Total">What the values would sum to, had all those genes been measured.</param>
internal sealed record SampleFit(double Deviance, double Misfit, double MisfitError, double Total);

/// <param name="Means">Per program. NaN if the sample does not get it, or none of its genes was measured.</param>
/// <param name="Deviations">Per program. NaN only if the sample does not get it.</param>
/// <param name="Coverage">Per program: the share of its members' effect sizes that was measured.</param>
internal sealed record ScoredSample(float[] Means, float[] Deviations, float[] Coverage)
{
    public SampleFit? Fit { get; init; }

    /// <summary>Per modelled gene.</summary>
    public float[]? Expected { get; init; }

    /// <inheritdoc cref="Estimate.GroupEvidence"/>
    public float[]? GroupEvidence { get; init; }

    public bool HasConverged { get; init; } = true;

    /// <inheritdoc cref="Estimate.Shares"/>
    public GroupShares? Shares { get; init; }

    /// <inheritdoc cref="Estimate.Position"/>
    public SamplePosterior? Position { get; init; }

    /// <summary>The <see cref="OverallLevel"/> against that of training; NaN in a model that has none.</summary>
    public float Level { get; init; } = float.NaN;
}
