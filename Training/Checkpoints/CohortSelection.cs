using Mssvae.Training.Cohorts;
using Mssvae.Training.Preparation;
using Mssvae.Training.Reading;

namespace Mssvae.Training.Checkpoints;

/// <summary>What preparing a cohort decided, in a form that a checkpoint can hold.</summary>
/// <param name="InputSamples">How many samples the files had.</param>
/// <param name="Samples">Positions among those.</param>
internal sealed record CohortSelection(
    int InputSamples,
    int[] Samples,
    IReadOnlyList<string> Genes,
    HoldOut Split,
    IReadOnlyList<string> Notes
)
{
    public IReadOnlyList<Covariate> Covariates { get; init; } = [];

    public static CohortSelection Of(PreparedCohort prepared) =>
        new(
            prepared.Input.Cohort.Count,
            prepared.InputPositions(),
            prepared.Cohort.Genes,
            prepared.Split,
            prepared.Notes
        )
        {
            Covariates = prepared.Cohort.Covariates.Definitions,
        };

    /// <summary>Null if the input lacks the samples or the genes.</summary>
    public PreparedCohort? Apply(InputCohort input, FitSettings settings, Notices notices)
    {
        Dictionary<string, int> positions = input.Cohort.Genes.Positions();
        bool hasCovariates = input
            .Covariates.Select(trait => trait.Name)
            .SequenceEqual(Covariates.Select(covariate => covariate.Name));
        if (input.Cohort.Count != InputSamples || !hasCovariates || !Genes.All(positions.ContainsKey))
        {
            return null;
        }

        foreach (string note in Notes)
        {
            notices.Info(note);
        }

        int[] genes = [.. Genes.Select(gene => positions[gene]).Order()];
        Cohort labelled = settings.CorrectsInput
            ? Corrections.WithMergedLabels(input.Cohort, new Notices())
            : input.Cohort;
        Cohort chosen = labelled.WithSamples(Samples).WithGenes(genes).WithoutEmptyLevels();
        Trait[] traits = [.. input.Covariates.Select(trait => trait.Pick(Samples))];
        Cohort cohort = Corrections.WithLogsUndone(chosen, settings.LogBase) with
        {
            Covariates = CovariateCoding.Encode(Covariates, traits, chosen.Count),
        };
        return new PreparedCohort(input, cohort, settings, Split, Notes);
    }
}
