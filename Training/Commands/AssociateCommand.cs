using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Commands;

internal sealed class AssociateCommand : CommandWithExamples
{
    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A model folder with its embeddings.tsv.");
    private readonly Option<string> _samples = Flags.Text(
        "--samples",
        "SHEET",
        "A table with a row per sample, joined by name.",
        required: true
    );
    private readonly Option<string> _subject = Flags.Text(
        "--subject",
        "COLUMN",
        "The column that says which samples are of one person. Default: that of the fit."
    );
    private readonly Option<string[]> _categorical = CohortFlags.CategoricalFlag();
    private readonly Option<string> _encoding = Flags.Text(
        "--encoding",
        "NAME",
        "A legacy code page, such as windows-1251."
    );
    private readonly Option<string> _out = Flags.Text("--out", "FILE", "Default: standard output.");

    public AssociateCommand()
        : base(
            "associate",
            "Test every program against every usable column of a sheet.",
            "associate model --samples clinical.tsv --out associations.tsv",
            "associate model --samples cells.tsv --subject donor --out associations.tsv"
        )
    {
        Add(_model);
        AddOptions(_samples, _subject, _categorical, _encoding, _out);
    }

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        string? subject = arguments.GetValue(_subject);
        string sheetPath = arguments.GetRequiredValue(_samples);
        string output = arguments.GetValue(_out) ?? "-";
        IEnumerable<string> ofModel = [.. ModelFiles.Served, ModelFiles.Manifest, ModelFiles.Embeddings];
        OutputFile.RequireNotAnInput(output, [sheetPath, .. ofModel.Select(name => Path.Combine(model.Folder, name))]);

        ReadOptions options = new() { Encoding = arguments.GetValue(_encoding) };
        SampleSheet sheet = SheetReader.Read(sheetPath, subject ?? InputRequest.UsualGroupColumn, options, notices);
        string[] categorical = arguments.GetValue(_categorical) ?? [];
        Association[] rows = SheetAssociations.Test(model, sheet, subject, categorical, notices);
        OutputFile.WriteTsv(output, writer => Association.Write(writer, rows), forSpreadsheets: true);

        int significant = rows.Count(row => row.AdjustedPValue < Association.Significance);
        notices.Info(
            $"Of {Phrase.Count(rows.Length, "test")}, {significant:N0} have an adjusted p under "
                + $"{Association.Significance}."
        );
    }
}
