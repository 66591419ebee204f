using System.Text.Json;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;

namespace Mssvae.Training.Output;

/// <summary>All that a model folder says of its model, whether a fit or an extension made it.</summary>
/// <param name="Manifest">Without its files' hashes.</param>
/// <param name="Loadings">W, genes by programs.</param>
internal sealed record ModelContent(
    ModelManifest Manifest,
    byte[] Encoder,
    byte[] Decoder,
    IReadOnlyList<string> Genes,
    ILookup<string, string> OtherNames,
    Matrix<float> Loadings,
    float[] Dispersions,
    IReadOnlyList<FittedProgram> Programs,
    ScoreTable Scores,
    IReadOnlySet<string> TrainingSamples
)
{
    public static ModelContent Of(DescribedModel fit)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Cohort cohort = fit.Cohort;
        MaskedDecoder decoder = fit.Model.Decoder;
        return new ModelContent(
            ManifestOf(fit),
            EncoderGraph.Build(fit.Model, fit.Factors, cohort.Covariates.Width),
            DecoderGraph.Build(fit.Model, fit.Factors, cohort.Groups.Levels.Count, cohort.Covariates.Width),
            cohort.Genes,
            cohort.OtherNames,
            (decoder.Loadings * decoder.Support).Columns(fit.Factors).ToMatrix(),
            fit.Model.Dispersions(),
            fit.Programs,
            fit.Scores,
            fit.Trained.Prepared.Training.Samples.ToHashSet()
        );
    }

    private static ModelManifest ManifestOf(DescribedModel fit)
    {
        PreparedCohort prepared = fit.Trained.Prepared;
        Cohort cohort = fit.Cohort;
        return new ModelManifest
        {
            // So that a server of the first release can go on with the models that it is able to run.
            FormatVersion = cohort.Covariates.Width == 0 ? 1 : ModelManifest.CurrentFormat,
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
            Programs =
            [
                .. fit.Programs.Select(
                    (program, index) => program.Summary with { GroupMeans = fit.Scores.GroupMeans(index) }
                ),
            ],
            Fit = fit.Assessment.Summary,
            Quality = fit.Assessment.Quality,
            Seed = prepared.Settings.Seed,
            Settings = JsonSerializer.SerializeToElement(prepared.Settings, ModelManifest.Json),
            Inputs = prepared.Input.Files,
            Files = new Dictionary<string, string>(),
        };
    }
}
