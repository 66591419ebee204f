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
    public static CohortSelection Of(PreparedCohort prepared) =>
        new(
            prepared.Input.Cohort.Count,
            prepared.InputPositions(),
            prepared.Cohort.Genes,
            prepared.Split,
            prepared.Notes
        );

    /// <summary>Null if the input lacks the samples or the genes.</summary>
    public PreparedCohort? Apply(InputCohort input, FitSettings settings, Notices notices)
    {
        Dictionary<string, int> positions = input.Cohort.Genes.Positions();
        if (input.Cohort.Count != InputSamples || !Genes.All(positions.ContainsKey))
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
        Cohort cohort = Corrections.WithLogsUndone(chosen, settings.LogBase);
        return new PreparedCohort(input, cohort, settings, Split, Notes);
    }
}
