using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Export;
using Mssvae.Training.Extension;
using Mssvae.Training.Reading;

namespace Mssvae.Training.Commands;

internal sealed class ExtendCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>(
        "MODEL",
        "The model to extend. Its serving files are enough."
    );
    private readonly Argument<string[]> _matrices = Flags.Paths<string[]>(
        "MATRIX",
        "The new samples, on the scale of the model's."
    );
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "NEW_MODEL",
        "The model folder to write.",
        required: true
    );
    private readonly Option<bool> _force = Flags.Switch("--force", "Replace a model that is there.");
    private readonly Option<string> _subject = CohortCommand.SubjectFlag();
    private readonly Option<string[]> _categorical = CohortCommand.CategoricalFlag();
    private readonly InputFlags _input = new();
    private readonly SettingFlags _settings = new();
    private readonly HardwareFlags _hardware = new();

    public ExtendCommand()
        : base(
            "extend",
            "Add new batches or groups to a model. Its programs and its samples' scores stay as they are.",
            "extend model new.tsv --samples new_samples.tsv --group disease --batch hospital --out model2"
        )
    {
        Add(_model);
        Add(_matrices);
        AddOptions([_out, _force, .. _input.All, _subject, _categorical, .. _settings.OfSearch, .. _hardware.All]);
    }

    protected override void Run(ParseResult arguments)
    {
        StoredModel parent = StoredModel.Load(arguments.GetRequiredValue(_model));
        string folder = arguments.GetRequiredValue(_out);
        OutputFile.RequireNotAnInput(folder, [parent.Folder]);
        using Destination destination = new(folder, arguments.GetValue(_force), resume: false);

        Notices notices = new(Console.Error);
        torch.Device device = _hardware.Resolve(arguments, notices);
        InputRequest input = _input.Resolve(arguments, notices, arguments.GetValue(_subject)) with
        {
            CategoricalColumns = arguments.GetValue(_categorical) ?? [],
        };
        CohortRequest cohort = new(arguments.GetRequiredValue(_matrices), input, _settings.Resolve(arguments));
        string command =
            $"{RepeatableCommand.Of(arguments, without: [_force, _out, _hardware.LibtorchFolder])} --out NEW_MODEL";

        ModelManifest extended = ExtendPipeline.Run(
            parent,
            new FitRequest(cohort, command, device),
            destination,
            notices
        );
        ConsoleDisplay.SummarizeExtension(extended, parent.Manifest, folder);
    }
}
