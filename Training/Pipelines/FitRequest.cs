using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Pipelines;

/// <summary>What the user asked of a fit.</summary>
/// <param name="Command">The command line that repeats it.</param>
internal sealed record FitRequest(CohortRequest Cohort, string Command, torch.Device Device)
{
    public Recipe Recipe { get; init; } = Recipe.Default;

    /// <summary>The matched programs of other fits, to start from in place of a search.</summary>
    public ProgramClusters? Consensus { get; init; }

    /// <summary>Replaces the device once the cohort is read, by whether the work is large.</summary>
    public Func<bool, torch.Device>? ChooseDevice { get; init; }

    public bool Resume { get; init; }

    public bool Force { get; init; }

    public TimeSpan CheckpointInterval { get; init; }

    public AnnotationRequest Annotation { get; init; } = AnnotationRequest.Default;

    public bool WritesAnnData { get; init; }

    /// <param name="earlier">That of a checkpoint, which goes on where it began.</param>
    public FitRequest OnDeviceFor(int samples, RunIdentity? earlier)
    {
        bool isLarge = earlier?.Hardware.StartsWith(RunIdentity.Cuda, StringComparison.Ordinal)
            ?? (Recipe == Recipe.Paper || samples >= Hardware.FewestSamplesForGpu);
        return this with { Device = ChooseDevice?.Invoke(isLarge) ?? Device };
    }

    public RunIdentity Identity(PreparedCohort prepared) =>
        RunIdentity.Of(prepared, Consensus?.Weights(prepared.Cohort.Genes), Device);
}

/// <summary>Shows a running fit to its user.</summary>
internal interface IFitDisplay
{
    /// <param name="resumedStep">Null for a new fit.</param>
    void Begin(Cohort cohort, int? resumedStep);

    /// <summary>Runs the work, and shows the progress that it reports.</summary>
    T While<T>(Func<Action<FitProgress>, T> work);
}
