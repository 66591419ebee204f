using System.CommandLine;
using System.Text.Json;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

internal sealed class InspectCommand : CommandWithExamples
{
    private readonly CohortFlags _cohort = new();
    private readonly Option<bool> _json = Flags.Switch("--json", "Print one JSON object.");

    public InspectCommand()
        : base(
            "inspect",
            "Say what was understood of the files, and what a fit would do with them.",
            "inspect counts.tsv.gz --samples samples.tsv --group disease",
            "inspect cells.h5ad --layer counts --json"
        )
    {
        Add(_cohort.Matrices);
        AddOptions([_json, .. _cohort.OfInput, .. _cohort.Settings.All]);
    }

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        Inspection inspection = Inspection.Of(_cohort.Resolve(arguments, notices), notices);
        if (arguments.GetValue(_json))
        {
            Console.WriteLine(JsonSerializer.Serialize(inspection, ModelManifest.Json));
            return;
        }

        string[] lines =
        [
            $"First gene {Phrase.Quote(inspection.FirstGene)}, first sample {Phrase.Quote(inspection.FirstSample)}. "
                + $"The values sum to {inspection.Sum:#,0.###}, and {inspection.MissingValues:N0} are missing.",
            $"Other layers: {Phrase.List(inspection.OtherLayers)}. "
                + $"Sample columns: {Phrase.List(inspection.SampleColumns)}.",
            inspection.Fit is null ? $"A fit would be refused. {inspection.Refusal}" : Describe(inspection.Fit),
        ];
        Array.ForEach(lines, line => Console.WriteLine(Phrase.Printable(line)));
    }

    private static string Describe(FitPlan fit)
    {
        string groups = string.Join(", ", fit.Groups.Select(group => $"{group.Key} {group.Value:N0}"));
        return $"A fit would use the {fit.Likelihood.Spelling()} likelihood on {Phrase.Count(fit.Genes, "gene")} "
            + $"and {Phrase.Count(fit.Samples, "sample")}: {groups}.";
    }
}
