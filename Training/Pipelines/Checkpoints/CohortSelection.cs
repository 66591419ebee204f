using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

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
    /// <summary>Positions among the chosen samples; null if all are held in memory.</summary>
    public int[]? Panel { get; init; }

    public IReadOnlyList<Covariate> Covariates { get; init; } = [];

    public IReadOnlyList<string[]> SharingReads { get; init; } = [];

    public bool HasGaps { get; init; }

    /// <summary>On the chosen genes.</summary>
    public IReadOnlyList<StudyScale> Scales { get; init; } = [];

    public CohortLevel? Level { get; init; }

    public static CohortSelection Of(PreparedCohort prepared) =>
        new(
            prepared.Input.Cohort.Count,
            prepared.Input.Cohort.PositionsOf(prepared.All),
            prepared.Cohort.Genes,
            prepared.Split,
            prepared.Notes
        )
        {
            Panel = prepared.IsPanel ? prepared.All.PositionsOf(prepared.Cohort) : null,
            Covariates = prepared.Cohort.Covariates.Definitions,
            SharingReads = prepared.SharingReads,
            HasGaps = prepared.Cohort.HasGaps,
            Scales = prepared.Scales,
            Level = prepared.Level,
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

        Cohort chosen = input.Cohort.WithSamples(Samples).WithGenes(genes).WithoutEmptyLevels();
        Trait[] traits = [.. input.Covariates.Select(trait => trait.Pick(Samples))];
        Cohort cohort = Corrections.ForModel(chosen, settings, Scales).WithoutLevels(Level) with
        {
            HasGaps = HasGaps,
            Covariates = CovariateCoding.Encode(Covariates, traits, chosen.Count),
        };
        Cohort panel = cohort.WithRowsOf((Panel is null ? cohort : cohort.WithSamples(Panel)).Loaded());
        return new PreparedCohort(input, panel, settings, Split, Notes)
        {
            All = Panel is null ? panel : cohort,
            SharingReads = SharingReads,
            Scales = Scales,
            Level = Level,
        };
    }
}
