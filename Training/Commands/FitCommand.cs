using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Training.Export;
using Mssvae.Training.Fitting;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Commands;

internal sealed class FitCommand : CommandWithExamples
{
    private readonly Argument<string> _matrix = Flags.Paths<string>("MATRIX", "Expression values, genes by samples.");
    private readonly Option<string> _samples = Flags.Text("--samples", "SHEET", "A table with a row per sample.", required: true);
    private readonly Option<string> _group = Flags.Text("--group", "COLUMN", "The column that names each sample's group.", required: true);
    private readonly Option<string> _out = Flags.Text("--out", "MODEL", "The model folder to write.", required: true);
    private readonly Option<int?> _threads = Flags.Number("--threads", 1, 1024, "Default: one per core.");
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>("--device", "Default: auto, which is CUDA where there is one.");
    private readonly SettingFlags _settings = new();

    public FitCommand()
        : base("fit", "Fit a model and write its folder.", "fit counts.tsv.gz --samples samples.tsv --group disease --out model")
    {
        Add(_matrix);
        AddOptions([_samples, _group, _out, _threads, _device, .. _settings.All]);
    }

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        torch.Device device = Hardware.Select(arguments.GetValue(_device) ?? DeviceChoice.Auto, arguments.GetValue(_threads) ?? Environment.ProcessorCount, notices);
        ExpressionMatrix matrix = MatrixReader.Read(arguments.GetRequiredValue(_matrix));
        string sheet = arguments.GetRequiredValue(_samples);
        Labels groups = Labels.From(SampleSheet.Read(sheet).Lookup(arguments.GetRequiredValue(_group), matrix.Samples));
        Cohort cohort = new(matrix.Genes, matrix.Samples, [.. matrix.Rows], groups, Labels.None(matrix.Samples.Count));
        bool counts = cohort.Rows.All(row => row.Values.All(value => value >= 0 && float.IsInteger(value)));
        if (_settings.Likelihood(arguments) is null)
        {
            notices.Info(counts ? "Likelihood: nb, as the values are whole numbers." : "Likelihood: gaussian, as the values are not counts.");
        }

        FitSettings settings = _settings.Resolve(arguments, _settings.Likelihood(arguments) ?? (counts ? Likelihood.Nb : Likelihood.Gaussian));
        cohort = Preprocessor.Run(cohort, settings, notices);
        using FittedModel fit = ProgressDisplay.While(report => Fitter.Fit(cohort, settings, device, report));
        new ModelWriter(arguments.GetRequiredValue(_out), fit, cohort)
            .Write(settings, new Interpretation.FitAssessment(fit, cohort), [.. new[] { matrix.Path, sheet }.Select(path => new InputFile(Path.GetFileName(path), ModelFiles.Sha256(path)))]);
    }
}
