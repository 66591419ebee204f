using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Output;

namespace Mssvae.Training.Commands;

internal sealed class ReportCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A model folder with its run.json.");
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "FOLDER",
        "Where to write report.html and tables/. Default: the model folder."
    );

    public ReportCommand()
        : base("report", "Rebuild a model's report and its tables.", "report model")
    {
        Add(_model);
        Add(_out);
    }

    protected override void Run(ParseResult arguments)
    {
        string model = arguments.GetRequiredValue(_model);
        string folder = arguments.GetValue(_out) ?? model;
        if (folder.Length > 0 && !RealPath.AreSame(folder, model))
        {
            Outputs.RequireFile(Path.Combine(folder, ModelFiles.Report), []);
            Outputs.RequireFile(Path.Combine(folder, ModelFiles.Tables), []);
        }

        ReportWriter report = new(StoredModel.Load(model), RunRecord.Read(model));
        report.Write(folder);
        Console.Error.WriteLine(Phrase.Printable($"Wrote {Path.Combine(folder, ModelFiles.Report)}."));
    }
}
