using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Output;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

internal sealed class ValidateCommand : CommandWithExamples
{
    private const double UsualErrorRate = 0.05;

    private readonly Argument<string> _model = Flags.Paths<string>(
        "MODEL",
        "The model to try. Its serving files are enough."
    );
    private readonly CohortFlags _cohort = new("An independent cohort, from any platform.");
    private readonly Option<string[]> _survival = Flags.Several(
        "--survival",
        "TIME,EVENT",
        "Two columns of survival, where their names do not show it."
    );
    private readonly Option<string[]> _events = SurvivalFlags.Events();
    private readonly Option<double?> _errorRate = Flags.Number(
        "--error-rate",
        1e-3,
        0.5,
        $"The chance that a program or an association holds by luck. Default: {UsualErrorRate}."
    );
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "FOLDER",
        "Where to write the tables and report.html.",
        required: true
    );
    private readonly NewSampleFlags _samples = new();
    private readonly HardwareFlags _hardware = new();

    public ValidateCommand()
        : base(
            "validate",
            "Say whether a model's programs, associations and calls hold in another cohort. The model stays as it is.",
            "validate model other_hospital.tsv --samples their_samples.tsv --out validation",
            "validate model cohort.tsv --one-group --out validation"
        )
    {
        Add(_model);
        Add(_cohort.Matrices);
        AddOptions([_survival, _events, _errorRate, _out, .. _cohort.OfInput, .. _samples.All, .. _hardware.All]);
    }

    protected override void Run(ParseResult arguments)
    {
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        model.RequireLikelihoodScores("be validated");
        Notices notices = new(Console.Error);
        torch.Device device = _hardware.Resolve(arguments, notices);
        CohortRequest cohort = _cohort.Resolve(arguments, notices);
        string folder = arguments.GetRequiredValue(_out);
        RequireRoom(folder, cohort.Files);

        using DisposeScope scope = torch.NewDisposeScope();
        SampleEngine engine = new(model, CohortScorer.Of(model).Scorer, minCoverage: 0);
        string extend = RepeatableCommand
            .Of(arguments, without: [_survival, _events, _errorRate, _out, .. _samples.All])
            .Replace("mssvae-train validate", "mssvae-train extend");
        ValidationRequest request = new(
            cohort,
            arguments.GetValue(_errorRate) ?? UsualErrorRate,
            anchor => $"{extend} --anchor {RepeatableCommand.Quoted(anchor)} --out NEW_MODEL",
            device
        )
        {
            Survival = arguments.GetValue(_survival) ?? [],
            EventValues = arguments.GetValue(_events) ?? [],
        };
        ValidationPage page = new(
            model,
            new ValidatePipeline(_samples.Resolve(arguments, engine, cohort.Input, notices), request, notices).Run()
        );
        page.Write(folder, notices.Lines);
        page.InBrief().ToList().ForEach(notices.Info);
        ConsoleDisplay.SayWhere(folder);
    }

    private static void RequireRoom(string folder, string?[] inputs)
    {
        if (folder.Length == 0 || File.Exists(folder) || File.Exists(Path.Combine(folder, ModelFiles.Manifest)))
        {
            throw InputException.In($"--out {folder}", "this is a file or a model", "Name a folder of its own");
        }

        foreach (string name in ValidationPage.Files)
        {
            Outputs.RequireFile(Path.Combine(folder, name), inputs);
        }
    }
}
