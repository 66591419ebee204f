namespace Mssvae.Training.Cohorts;

/// <summary>What a recipe asks of the stages that read and prepare its cohort.</summary>
/// <param name="Settings">Before any flag overrides them.</param>
/// <param name="GenesBeforeStart">How many of the most variable genes the start sees, with so many samples.</param>
/// <param name="TakesPanel">Whether a large cohort is fitted by way of a panel, or held whole.</param>
/// <param name="TakesGaps">Whether genes stay that some samples did not measure, and studies keep their scales.</param>
internal sealed record PreparationRules(
    Func<Likelihood, FitSettings> Settings,
    DetectionRule IsDetected,
    Func<FitSettings, int, int> GenesBeforeStart,
    bool TakesBatches,
    bool TakesPanel,
    bool TakesGaps
)
{
    public int FewestSamples { get; init; } = 10;

    /// <summary>Whether a gene that fails the rule stays if its counts come in bunches.</summary>
    public bool TakesRareMarkers { get; init; }
}
