using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Model;
using Mssvae.Training.Output;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

internal sealed class LearnCommand : CommandWithExamples
{
    private const double UsualErrorRate = 0.05;

    private readonly Argument<string> _model = Flags.Paths<string>(
        "MODEL",
        "The model to add to. Its serving files are enough."
    );
    private readonly CohortFlags _cohort = new(
        "Labelled samples: those of the fit, or others that the model can score."
    );
    private readonly Option<string> _predict = Flags.Text(
        "--predict",
        "COLUMN",
        "A column of categories to call, such as a subtype."
    );
    private readonly Option<string> _survival = Flags.Text(
        "--survival",
        "TIME,EVENT",
        "Two columns, for a risk in place of a call."
    );
    private readonly Option<string[]> _events = SurvivalFlags.Events();
    private readonly Option<double?> _errorRate = Flags.Number(
        "--error-rate",
        1e-4,
        0.5,
        $"The share of samples whose set may miss the truth. Default: {UsualErrorRate}."
    );
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "NEW_MODEL",
        "The model folder to write.",
        required: true
    );
    private readonly Option<bool> _force = Flags.Switch("--force", "Replace a model that is there.");
    private readonly NewSampleFlags _samples = new();
    private readonly HardwareFlags _hardware = new();

    public LearnCommand()
        : base(
            "learn",
            "Add a call or a risk to a model, from labelled samples. No score changes.",
            "learn model counts.tsv --samples samples.tsv --predict subtype --error-rate 0.1 --out model2",
            "learn model cells.h5ad --predict cell_type --subject donor --out model2",
            "learn model counts.tsv --samples clinical.tsv --survival OS_MONTHS,OS_STATUS --out model2"
        )
    {
        Add(_model);
        Add(_cohort.Matrices);
        AddOptions([
            _predict,
            _survival,
            _events,
            _errorRate,
            _out,
            _force,
            .. _cohort.OfInput,
            .. _samples.All,
            .. _hardware.All,
        ]);
    }

    protected override void Run(ParseResult arguments)
    {
        (string? column, string? survival) = (arguments.GetValue(_predict), arguments.GetValue(_survival));
        if ((column is null) == (survival is null))
        {
            throw InputException.In(
                "learn",
                "it takes one of --predict and --survival",
                "For both, learn them one after the other"
            );
        }

        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        model.RequireLikelihoodScores("learn a call");
        string folder = arguments.GetRequiredValue(_out);
        Outputs.RequireFolder(folder, [model.Folder]);

        using Destination destination = new(folder, arguments.GetValue(_force), resume: false);

        Notices notices = new(Console.Error);
        _hardware.Resolve(arguments, notices);
        using DisposeScope scope = torch.NewDisposeScope();
        SampleEngine engine = new(model, CohortScorer.Of(model).Scorer, minCoverage: 0);
        CohortRequest files = _cohort.Resolve(arguments, notices);
        Outputs.RequireFolder(folder, files.Files);
        GivenCohort cohort = new(_samples.Resolve(arguments, engine, files.Input, notices), files.Paths, files.Choices);
        (column, string? eventColumn) = survival is null ? (column!, null) : Outcome.Columns(survival, cohort.Has);
        LearnRequest request = new(column, eventColumn, arguments.GetValue(_errorRate) ?? UsualErrorRate)
        {
            EventValues = arguments.GetValue(_events) ?? [],
        };

        PredictorSummary learnt = new LearnPipeline(engine, cohort, notices).Run(request, destination);
        notices.Info($"{PredictorSection.InBrief(learnt)} {PredictorSection.Details(learnt, learnt.Promise)}");
        if (learnt.WithinBatches is { } within)
        {
            notices.Info($"In batches that it has learnt from: {PredictorSection.Accuracy(within)}.");
        }

        learnt.Cautions.ToList().ForEach(notices.Warn);
        notices.Info(PredictorSection.NoDiagnosis);
        ConsoleDisplay.SayWhere(folder);
    }
}
