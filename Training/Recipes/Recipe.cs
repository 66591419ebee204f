using Mssvae.Training.Discovery;
using Mssvae.Training.Fitting;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Model;
using Mssvae.Training.Preparation;
using Mssvae.Training.Starts;

namespace Mssvae.Training.Recipes;

/// <summary>
/// Everything in which the paper's recipe and the default differ. No other code asks which one it runs.
/// </summary>
internal sealed record Recipe
{
    /// <summary>Starts from the programs in the data, and stops on held-out samples.</summary>
    public static Recipe Default { get; } =
        new()
        {
            Settings = FitSettings.Default,
            TakesBatches = true,
            TakesConsensus = true,
            IsDetected = GeneDetection.InEnoughSamplesOrOneGroup,
            GenesBeforeStart = (settings, samples) => Math.Max(settings.TopGenes, Panel.MostGenes(samples)),
            TakesPanel = true,
            Start = DiscoverStage.BySearch,
            Blank = ScoringModel.Blank,

            // A group of a few samples is not repeated quite as much as an even draw would.
            GroupWeight = samples => Math.Sqrt(samples),
            Reconstruction = Reconstructions.ForSparseLoadings,
            Schedule = session => new PlateauSchedule(session),
            Membership = new MembersByEffect(),
        };

    /// <summary>Starts at random with a dense W, and runs a fixed number of epochs.</summary>
    public static Recipe Paper { get; } =
        new()
        {
            Settings = FitSettings.Paper,
            TakesBatches = false,
            TakesConsensus = false,
            IsDetected = GeneDetection.InShareOfAllSamples,
            GenesBeforeStart = (settings, _) => settings.TopGenes,
            TakesPanel = false,
            Start = (prepared, device, _, _) => DiscoverStage.AtRandom(prepared, device),
            Blank = (prepared, _, device) => PaperStart.Create(prepared.Training, prepared.Settings, device),
            GroupWeight = _ => 1,
            Reconstruction = Reconstructions.ForDenseLoadings,
            Schedule = session => new FixedSchedule(session),
            Membership = new MembersByWeight(),
        };

    /// <summary>The settings before any flag overrides them.</summary>
    public required Func<Likelihood, FitSettings> Settings { get; init; }

    public required bool TakesBatches { get; init; }

    public required bool TakesConsensus { get; init; }

    public required DetectionRule IsDetected { get; init; }

    /// <summary>How many of the most variable genes the start gets to see, with so many samples.</summary>
    public required Func<FitSettings, int, int> GenesBeforeStart { get; init; }

    /// <summary>Whether a large cohort is fitted by way of a <see cref="Panel"/>, or held whole.</summary>
    public required bool TakesPanel { get; init; }

    public required ModelStart Start { get; init; }

    /// <summary>A model with the right tensors and any values, for a checkpoint to fill.</summary>
    public required Func<PreparedCohort, ModelShape, torch.Device, MultiStudyVae> Blank { get; init; }

    /// <summary>How often a group is drawn into a batch, from its number of samples.</summary>
    public required Func<int, double> GroupWeight { get; init; }

    public required Func<MultiStudyVae, IReconstruction> Reconstruction { get; init; }

    public required Func<TrainingSession, ISchedule> Schedule { get; init; }

    public required IMembership Membership { get; init; }

    public static Recipe Of(Preset preset) => preset == Preset.Paper ? Paper : Default;
}
