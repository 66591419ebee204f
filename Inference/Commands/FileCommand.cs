using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

/// <summary>A command that runs a model over the samples of a file.</summary>
internal abstract class FileCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A folder that `mssvae-train fit` wrote.");
    private readonly Argument<string> _matrix = Flags.Paths<string>("MATRIX", "Expression values, on the scale of the training matrix.");
    private readonly InputFlags _input = new();
    private readonly Option<string> _out = Flags.Text("--out", "FILE", "The table to write.", required: true);
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>("--device", "Default: auto, which is CUDA where it loads.");

    protected FileCommand(string name, string description, params string[] examples)
        : base(name, description, examples)
    {
        Add(_model);
        Add(_matrix);
        AddOptions([_out, _device, .. _input.All]);
    }

    protected abstract bool Reconstructs { get; }

    protected abstract void Write(string path, StoredModel model, IEnumerable<SampleResult> results);

    protected override void Run(ParseResult arguments)
    {
        using ModelEngine engine = new(StoredModel.Load(arguments.GetRequiredValue(_model)), OnnxRuntime.Resolve(arguments.GetValue(_device) ?? DeviceChoice.Auto));
        Console.Error.WriteLine($"Running on: {engine.Device.Spelling()}.");
        Notices notices = new(Console.Error);
        InputRequest request = _input.Resolve(arguments, notices);
        ExpressionMatrix matrix = MatrixReader.Read(arguments.GetRequiredValue(_matrix), request.Options, notices);
        string?[] groups = request.Lookup(matrix, request.GroupColumn, notices);
        GeneAlignment alignment = engine.Align(matrix.Genes);
        Write(arguments.GetRequiredValue(_out), engine.Model, matrix.Rows.Select((row, sample) => engine.Run(alignment, new SampleInput(matrix.Samples[sample], row, groups[sample]), Reconstructs)));
    }
}
