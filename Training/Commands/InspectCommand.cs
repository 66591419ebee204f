using System.CommandLine;
using System.Text.Json;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Commands;

internal sealed class InspectCommand : CohortCommand
{
    private readonly Option<bool> _json = Flags.Switch("--json", "Print one JSON object.");

    public InspectCommand()
        : base(
            "inspect",
            "Say what was understood of the files, and what a fit would do with them.",
            "inspect counts.tsv.gz --samples samples.tsv --group disease",
            "inspect cells.h5ad --layer counts --json"
        ) => AddOptions([_json, .. CohortOptions]);

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        (ExpressionMatrix[] matrices, InputRequest request) = Open(arguments, notices);
        matrices = [.. matrices.Select(matrix => matrix with { Rows = matrix.Load() })];
        (FitPlan? plan, string? refusal) = (null, null);
        try
        {
            (Cohort cohort, FitSettings settings) = Prepare(arguments, matrices, request, notices);
            plan = new FitPlan(
                settings.Likelihood,
                settings.Transform,
                cohort.Genes.Count,
                cohort.Count,
                cohort.Groups.Levels.Zip(cohort.Groups.Members().Select(members => members.Length)).ToDictionary()
            );
        }
        catch (InputException fault)
        {
            refusal = fault.Message;
        }

        Inspection inspection = new(
            string.Join("; ", matrices.Select(matrix => matrix.Format).Distinct()),
            matrices.Length == 1
                ? matrices[0].Genes.Count
                : matrices.Select(matrix => matrix.Genes.AsEnumerable()).Aggregate(Enumerable.Intersect).Count(),
            matrices.Sum(matrix => matrix.Samples.Count),
            matrices.SelectMany(matrix => matrix.Rows).Sum(row => row.Sum()),
            matrices[0].Genes[0],
            matrices[0].Samples[0],
            matrices.SelectMany(matrix => matrix.Rows).Sum(row => (long)row.Values.AsSpan().Count(float.NaN)),
            matrices[0].OtherLayers,
            [.. (request.Sheet ?? matrices[0].Annotations)?.Columns ?? []],
            notices.Lines,
            plan,
            refusal
        );
        Console.WriteLine(
            arguments.GetValue(_json) ? JsonSerializer.Serialize(inspection, ModelManifest.Json) : Describe(inspection)
        );
    }

    private static string Describe(Inspection found) =>
        string.Join(
            Environment.NewLine,
            (
                (string[])
                    [
                        $"First gene {Phrase.Quote(found.FirstGene)}, first sample {Phrase.Quote(found.FirstSample)}. The values sum to {found.Sum:#,0.###}, and {found.MissingValues:N0} are missing.",
                        $"Other layers: {Phrase.List(found.OtherLayers)}. Sample columns: {Phrase.List(found.SampleColumns)}.",
                        found.Fit is { } fit
                            ? $"A fit would use the {fit.Likelihood.Spelling()} likelihood on {Phrase.Count(fit.Genes, "gene")} and {Phrase.Count(fit.Samples, "sample")}: {string.Join(", ", fit.Groups.Select(group => $"{group.Key} {group.Value:N0}"))}."
                            : $"A fit would be refused. {found.Refusal}",
                    ]
            ).Select(Phrase.Printable)
        );

    private sealed record FitPlan(
        Likelihood Likelihood,
        ValueTransform Transform,
        int Genes,
        int Samples,
        Dictionary<string, int> Groups
    );

    private sealed record Inspection(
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
    );
}
