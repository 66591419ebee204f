using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Export;
using Mssvae.Training.Fitting;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Commands;

internal sealed class FitCommand : CohortCommand
{
    private readonly Option<string> _out = Flags.Text("--out", "MODEL", "The model folder to write.", required: true);
    private readonly Option<int?> _threads = Flags.Number("--threads", 1, 1024, "Default: one per core.");
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>("--device", "Default: auto, which is CUDA where there is one.");

    public FitCommand()
        : base("fit", "Fit a model and write its folder.", "fit counts.tsv.gz --samples samples.tsv --group disease --out model") =>
        AddOptions([_out, _threads, _device, .. CohortOptions]);

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        torch.Device device = Hardware.Select(arguments.GetValue(_device) ?? DeviceChoice.Auto, arguments.GetValue(_threads) ?? Environment.ProcessorCount, notices);
        (ExpressionMatrix[] matrices, InputRequest request) = Open(arguments, notices);
        (Cohort cohort, FitSettings settings) = Prepare(arguments, matrices, request, notices);
        using FittedModel fit = ProgressDisplay.While(report => Fitter.Fit(cohort, settings, device, report));
        new ModelWriter(arguments.GetRequiredValue(_out), fit, cohort).Write(
            settings, new FitAssessment(fit, cohort), [.. matrices.SelectMany(matrix => matrix.Files).Select(path => new InputFile(Path.GetFileName(path), ModelFiles.Sha256(path)))]);
    }
}
