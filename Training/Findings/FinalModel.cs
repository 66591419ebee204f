using System.Text.Json;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>A trained model as it is served, with the factors that became programs.</summary>
internal sealed record FinalModel(ModelTensors Tensors, CohortScorer Scorer)
{
    /// <summary>Without what is yet to be measured: the fit, the misfits and the programs' means.</summary>
    public ModelManifest Draft => Scorer.Graphs.Model;

    public static FinalModel Of(TrainedModel trained, IReadOnlyList<FittedProgram> programs, bool refitsDecoder)
    {
        (MultiStudyVae model, PreparedCohort prepared) = (trained.Model, trained.Prepared);
        int[] factors = [.. programs.Select(program => program.Factor)];
        ModelTensors tensors = ModelTensors.Of(model, factors, prepared.Level?.Level);
        ModelManifest draft = DraftOf(prepared, programs);
        ProgramCoverage coverage = new(prepared.Cohort.Genes, programs.Select(program => program.Members));
        CohortScorer Scorer() => tensors.Scorer(draft, coverage);
        if (refitsDecoder && factors.Length > 0)
        {
            DecoderRefit.AfterTraining(model, factors, tensors, prepared.Training, Scorer);
        }

        return new FinalModel(tensors, Scorer());
    }

    private static ModelManifest DraftOf(PreparedCohort prepared, IReadOnlyList<FittedProgram> programs)
    {
        Cohort cohort = prepared.Cohort;
        double[] totals = QualityReference.Percentiles(
            GeneMoments.Totals(prepared.Training, prepared.Settings.Family.TakesAmounts)
        );
        return new ModelManifest
        {
            FormatVersion = ModelManifest.CurrentFormat,
            ProductVersion = ModelManifest.ThisProductVersion,
            Likelihood = prepared.Settings.Likelihood,
            Transform = prepared.Settings.Transform,
            Groups = cohort.Groups.Levels,
            Batches = cohort.Batches.Levels,
            Covariates = cohort.Covariates.Definitions,
            GroupColumn = prepared.Input.GroupColumn,
            BatchColumn = prepared.Input.BatchColumn,
            SubjectColumn = prepared.Input.SubjectColumn,
            LogBase = prepared.Settings.LogBase,
            ZerosAreMissing = prepared.Settings.ZerosAreMissing,
            Studies = prepared.Scales.Count == 0 ? null : [.. prepared.Scales.Select(scale => scale.Study)],
            Programs = [.. programs.Select(program => program.Summary)],
            Fit = new FitSummary(0, 0, 0, 0, 0, 0),
            Quality = new QualityReference([], [], totals, HasFractions: false),
            Seed = prepared.Settings.Seed,
            Settings = JsonSerializer.SerializeToElement(prepared.Settings, ModelManifest.Json),
            Inputs = prepared.Input.Files,
            Files = new Dictionary<string, string>(),
        };
    }
}
