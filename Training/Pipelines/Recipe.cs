using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>
/// Everything in which the paper's recipe and the default differ. Each stage is given its part, and none asks which
/// recipe it runs.
/// </summary>
/// <param name="Blank">A model with the right tensors and any values, for a checkpoint to fill.</param>
internal sealed record Recipe(
    PreparationRules Preparation,
    bool TakesConsensus,
    ModelStart Start,
    Func<PreparedCohort, ModelShape, torch.Device, MultiStudyVae> Blank,
    TrainingRules Training,
    DescriptionRules Description
)
{
    /// <summary>Starts from the programs in the data, and stops on held-out samples.</summary>
    public static Recipe Default { get; } =
        new(
            new PreparationRules(
                FitSettings.Default,
                GeneDetection.InEnoughSamplesOrOneGroup,
                (settings, samples) => Math.Max(settings.TopGenes, Panel.MostGenes(samples)),
                TakesBatches: true,
                TakesPanel: true,
                TakesGaps: true
            )
            {
                TakesRareMarkers = true,
            },
            TakesConsensus: true,
            DiscoverStage.BySearch,
            ScoringModel.Blank,
            // A group of a few samples is not repeated quite as much as an even draw would.
            new TrainingRules(
                samples => Math.Sqrt(samples),
                Reconstructions.ForSparseLoadings,
                session => new PlateauSchedule(session)
            ),
            new DescriptionRules(new MembersByEffect(), RefitsDecoder: true)
        );

    /// <summary>Starts at random with a dense W, and runs a fixed number of epochs.</summary>
    public static Recipe Paper { get; } =
        new(
            new PreparationRules(
                FitSettings.Paper,
                GeneDetection.InShareOfAllSamples,
                (settings, _) => settings.TopGenes,
                TakesBatches: false,
                TakesPanel: false,
                TakesGaps: false
            ),
            TakesConsensus: false,
            (prepared, device, _, _) => DiscoverStage.AtRandom(prepared, device),
            (prepared, _, device) => PaperStart.Create(prepared.Training, prepared.Settings, device),
            new TrainingRules(_ => 1, Reconstructions.ForDenseLoadings, session => new FixedSchedule(session)),
            new DescriptionRules(new MembersByWeight(), RefitsDecoder: false)
        );

    public static Recipe Of(Preset preset) => preset == Preset.Paper ? Paper : Default;
}
