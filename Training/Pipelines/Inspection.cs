using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Pipelines;

/// <summary>What a fit would do.</summary>
/// <param name="Groups">The number of samples in each.</param>
internal sealed record FitPlan(
    Likelihood Likelihood,
    ValueTransform Transform,
    int Genes,
    int Samples,
    Dictionary<string, int> Groups
);

/// <summary>What the first two stages make of some files. Its properties are the fields of `inspect --json`.</summary>
internal sealed record Inspection(
    string Format,
    int Genes,
    int Samples,
    double Sum,
    string FirstGene,
    string FirstSample,
    long MissingValues,
    IReadOnlyList<string> OtherLayers,
    IReadOnlyList<string> SampleColumns,
    IReadOnlyList<string> Notes,
    FitPlan? Fit,
    string? Refusal
)
{
    public static Inspection Of(CohortRequest request, Notices notices)
    {
        ExpressionMatrix[] matrices = ReadStage.Open(request, notices);

        // Before the plan, as a file that cannot be read is an error and no mere refusal.
        RowFacts[] rows = [.. matrices.SelectMany(matrix => matrix.Rows).Select(RowFacts.Of)];

        int genes = matrices.Max(matrix => matrix.Genes.Count);
        FitPlan? plan = null;
        string? refusal = null;
        try
        {
            InputCohort input = ReadStage.Join(matrices, request, notices);
            genes = matrices.Length == 1 ? genes : input.Cohort.Genes.Count;
            plan = Plan(PrepareStage.Run(input, notices));
        }
        catch (InputException fault)
        {
            refusal = fault.Message;
        }

        ExpressionMatrix first = matrices[0];
        return new Inspection(
            Format: string.Join("; ", matrices.Select(matrix => matrix.Format).Distinct()),
            Genes: genes,
            Samples: rows.Length,
            Sum: rows.Sum(row => row.Total),
            FirstGene: first.Genes[0],
            FirstSample: first.Samples[0],
            MissingValues: rows.Sum(row => (long)row.Missing),
            first.OtherLayers,
            SampleColumns: [.. (request.Input.Sheet ?? first.Annotations)?.Columns ?? []],
            notices.Lines,
            plan,
            refusal
        );
    }

    private static FitPlan Plan(PreparedCohort prepared)
    {
        Cohort cohort = prepared.All;
        Dictionary<string, int> groups = cohort.Groups.Levels.Zip(cohort.Groups.Sizes()).ToDictionary();
        return new FitPlan(
            prepared.Settings.Likelihood,
            prepared.Settings.Transform,
            Math.Min(cohort.Genes.Count, prepared.Settings.TopGenes),
            cohort.Count,
            groups
        );
    }
}
