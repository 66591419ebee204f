using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;

namespace Mssvae.Training.Output;

/// <summary>All that a model folder says of its model, whether a fit or an extension made it.</summary>
/// <param name="Manifest">Without its files' hashes.</param>
/// <param name="Scored">The samples that the scores are of.</param>
/// <param name="Loadings">W, genes by programs.</param>
internal sealed record ModelContent(
    ModelManifest Manifest,
    ServedFiles Served,
    IReadOnlyList<string> Genes,
    ILookup<string, string> OtherNames,
    Matrix<float> Loadings,
    IReadOnlyList<FittedProgram> Programs,
    ScoreTable Scores,
    IReadOnlySet<string> TrainingSamples,
    Cohort Scored
)
{
    /// <summary>Of the studies that keep their own, on the model's genes.</summary>
    public IReadOnlyList<StudyScale> Scales { get; init; } = [];

    /// <summary>The samples of an extension's parent, if its folder had them.</summary>
    public StoredSamples? Parents { get; init; }

    public required Signatures Signatures { get; init; }

    public required IReadOnlyList<ReferenceRange> References { get; init; }

    public IReadOnlyList<StoredEffect> Effects { get; init; } = [];

    public IReadOnlyList<StoredPredictor> Predictors { get; init; } = [];

    public static ModelContent Of(DescribedModel fit)
    {
        ProgramSummary WithMeans(FittedProgram program, int index) =>
            program.Summary with
            {
                GroupMeans = fit.Scores.GroupMeans(index),
                Range = fit.Scores.Range(index),
                Cautions = fit.Facts[index].AnonymousWarnings(),
            };
        return new ModelContent(
            fit.Final.Draft with
            {
                Programs = [.. fit.Programs.Select(WithMeans)],
                Fit = fit.Assessment.Summary,
                Quality = fit.Assessment.Quality,
            },
            fit.Final.Tensors.Files(fit.Final.Draft),
            fit.Cohort.Genes,
            fit.Cohort.OtherNames,
            fit.Final.Tensors.Decoder.Loadings.ToMatrix(),
            fit.Programs,
            fit.Scores,
            fit.Trained.Prepared.Training.Samples.ToHashSet(),
            fit.Trained.Prepared.All
        )
        {
            Scales = fit.Trained.Prepared.Scales,
            Signatures = fit.Signatures,
            References = fit.Scores.References(),
        };
    }
}
