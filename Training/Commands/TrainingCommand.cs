using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Findings;
using Mssvae.Training.Output;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

/// <summary>A command that trains a model and writes its folder.</summary>
internal abstract class TrainingCommand : CommandWithExamples
{
    private const double UsualCheckpointSeconds = 10;

    private readonly Option<string> _out = Flags.Text("--out", "MODEL", "The model folder to write.", required: true);
    private readonly Option<bool> _force = Flags.Switch("--force", "Replace a model or a checkpoint that is there.");
    private readonly Option<bool> _resume = Flags.Switch("--resume", "Go on from MODEL.checkpoint, if there is one.");
    private readonly Option<double?> _checkpointSeconds = Flags.Number(
        "--checkpoint-seconds",
        0,
        1e6,
        $"The time between checkpoints. Default: {UsualCheckpointSeconds}."
    );
    private readonly Option<bool> _annData = Flags.Switch(
        "--h5ad",
        "Also write the factors and W as MODEL/results.h5ad."
    );
    private readonly Option<Background?> _background = Flags.Choice<Background>(
        "--background",
        "The genes that enrichment is tested against. Default: modelled."
    );
    private readonly NamingFlag _naming = new();
    private readonly CohortFlags _cohort = new();
    private readonly HardwareFlags _hardware = new();

    protected TrainingCommand(string name, string description, Option[] own, params string[] examples)
        : base(name, description, examples)
    {
        Add(_cohort.Matrices);
        AddOptions(own);
        AddOptions([
            _out,
            _force,
            _resume,
            _checkpointSeconds,
            _annData,
            _background,
            _naming.Option,
            .. _hardware.All,
        ]);
        AddOptions([.. _cohort.OfInput, .. _cohort.Settings.All]);
    }

    /// <param name="consensus">The matched programs to start from; null to search the data.</param>
    protected void Train(ParseResult arguments, ProgramClusters? consensus, params string[] fits)
    {
        string folder = arguments.GetRequiredValue(_out);
        using Destination destination = new(folder, arguments.GetValue(_force), arguments.GetValue(_resume));
        Notices notices = new(Console.Error);
        FitRequest request = Parse(arguments, notices) with { Consensus = consensus };
        Outputs.RequireFolder(folder, [.. request.Cohort.Files, .. _naming.Paths(arguments), .. fits]);
        ModelManifest? written = FitPipeline.Run(request, destination, new ConsoleDisplay(), notices);
        if (written is null)
        {
            Console.Error.WriteLine("This fit is finished already.");
            return;
        }

        ConsoleDisplay.Summarize(written, folder);
    }

    private FitRequest Parse(ParseResult arguments, Notices notices)
    {
        Func<bool, torch.Device> device = _hardware.Deferred(arguments, notices);

        // Without the flags that leave the result as it is, so that a resumed run writes the same bytes.
        string command = RepeatableCommand.Of(
            arguments,
            without: [_force, _resume, _out, _checkpointSeconds, _hardware.LibtorchFolder]
        );
        return new FitRequest(_cohort.Resolve(arguments, notices), $"{command} --out MODEL", torch.CPU)
        {
            ChooseDevice = device,

            Recipe = _cohort.Settings.Recipe(arguments),
            Resume = arguments.GetValue(_resume),
            Force = arguments.GetValue(_force),
            CheckpointInterval = TimeSpan.FromSeconds(arguments.GetValue(_checkpointSeconds) ?? UsualCheckpointSeconds),
            Annotation = new(arguments.GetValue(_background) ?? Background.Modelled, _naming.Read(arguments, notices)),
            WritesAnnData = arguments.GetValue(_annData),
        };
    }
}
