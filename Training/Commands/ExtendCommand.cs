using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Output;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

internal sealed class ExtendCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>(
        "MODEL",
        "The model to extend. Its serving files are enough."
    );
    private readonly CohortFlags _cohort = new("The new samples. They may come from another platform.");
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "NEW_MODEL",
        "The model folder to write.",
        required: true
    );
    private readonly Option<bool> _force = Flags.Switch("--force", "Replace a model that is there.");

    private readonly Option<string> _anchor = Flags.Text(
        "--anchor",
        "groups|pairs|none|COLUMN",
        "What ties a new site to the model. Default: its patients are taken to be like the cohort's."
    );

    private readonly NamingFlag _naming = new();
    private readonly HardwareFlags _hardware = new();

    public ExtendCommand()
        : base(
            "extend",
            "Add new batches or groups to a model. Its programs and its samples' scores stay as they are.",
            "extend model new.tsv --samples new_samples.tsv --group disease --batch hospital --out model2",
            "extend model bridge.tsv --one-group --anchor pairs --out model2"
        )
    {
        Add(_model);
        Add(_cohort.Matrices);
        AddOptions([
            _anchor,
            _out,
            _force,
            _naming.Option,
            .. _cohort.OfInput,
            .. _cohort.Settings.OfSearch,
            .. _hardware.All,
        ]);
    }

    protected override void Run(ParseResult arguments)
    {
        StoredModel parent = StoredModel.Load(arguments.GetRequiredValue(_model));
        string folder = arguments.GetRequiredValue(_out);
        Outputs.RequireFolder(folder, [parent.Folder]);
        using Destination destination = new(folder, arguments.GetValue(_force), resume: false);

        Notices notices = new(Console.Error);
        torch.Device device = _hardware.Resolve(arguments, notices);
        CohortRequest cohort = _cohort.Resolve(arguments, notices);
        Outputs.RequireFolder(folder, [.. cohort.Files, .. _naming.Paths(arguments)]);
        string command =
            $"{RepeatableCommand.Of(arguments, without: [_force, _out, _hardware.LibtorchFolder])} --out NEW_MODEL";

        FitRequest request = new(cohort, command, device)
        {
            Annotation = new(Background.Modelled, _naming.Read(arguments, notices)),
        };
        ModelManifest extended = ExtendPipeline.Run(
            parent,
            request,
            arguments.GetValue(_anchor) ?? "",
            destination,
            notices
        );
        ConsoleDisplay.SummarizeExtension(extended, parent.Manifest, folder);
    }
}
