using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using Mssvae.Training.Output;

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
    private readonly Option<string[]> _covariates = Flags.Several(
        "--covariate",
        "COLUMN",
        "Adjust every test for this column, such as age or purity."
    );
    private readonly Option<string[]> _survival = Flags.Several(
        "--survival",
        "TIME,EVENT",
        "Two columns, for a Cox model of each program."
    );
    private readonly Option<string[]> _events = SurvivalFlags.Events();
    private readonly Option<string> _curves = Flags.Text(
        "--curves",
        "FILE",
        "The page of Kaplan-Meier curves. Default: beside --out, ending in .survival.html."
    );
    private readonly ColumnFlags _columns = new();
    private readonly Option<DecimalMark?> _decimal = Flags.Choice<DecimalMark>(
        "--decimal",
        "The decimal mark, for a column that leaves it in doubt."
    );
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
            "associate model --samples cells.tsv --subject donor --out associations.tsv",
            "associate model --samples clinical.tsv --survival OS_MONTHS,OS_STATUS --covariate age --out os.tsv"
        )
    {
        Add(_model);
        AddOptions([
            _samples,
            _subject,
            _covariates,
            _survival,
            _events,
            _curves,
            .. _columns.All,
            _decimal,
            _encoding,
            _out,
        ]);
    }

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        StoredModel model = StoredModel.Load(arguments.GetRequiredValue(_model));
        string? subject = arguments.GetValue(_subject);
        string sheetPath = arguments.GetRequiredValue(_samples);
        string output = arguments.GetValue(_out) ?? "-";
        string[] inputs = [sheetPath, .. ModelFiles.Guarded(model.Folder)];
        OutputFile.RequireNotAnInput(output, inputs);
        string? curves = arguments.GetValue(_curves) ?? CurvesBeside(output);
        if (curves is not null)
        {
            OutputFile.RequireNotAnInput(curves, [output, .. inputs]);
        }

        ReadOptions options = new() { Encoding = arguments.GetValue(_encoding) };
        SampleSheet sheet = SheetReader.Read(sheetPath, subject ?? InputRequest.UsualGroupColumn, options, notices);
        AssociationRequest request = new(subject, _columns.Resolve(arguments, arguments.GetValue(_decimal)))
        {
            Covariates = arguments.GetValue(_covariates) ?? [],
            Survival = [.. (arguments.GetValue(_survival) ?? []).Select(pair => Outcome.Columns(pair, sheet.Has))],
            EventValues = arguments.GetValue(_events) ?? [],
        };
        (Association[] ofTraits, SurvivalFinding[] survival) = SheetAssociations.Test(model, sheet, request, notices);
        Association[] rows = [.. survival.Select(finding => finding.Row), .. ofTraits];
        OutputFile.WriteTsv(output, writer => Association.Write(writer, rows), forSpreadsheets: true);
        if (survival.Length > 0 && curves is not null)
        {
            new SurvivalPage(model, survival, request.Covariates).Write(curves);
        }

        if (survival.Length > 0)
        {
            notices.Info($"For the Kaplan-Meier curves, {(curves is null ? "give --curves" : $"open {curves}")}.");
        }

        int significant = rows.Count(row => row.AdjustedPValue < Association.Significance);
        notices.Info(
            $"Of {Phrase.Count(rows.Length, "test")}, {significant:N0} have an adjusted p under "
                + $"{Association.Significance}."
        );
    }

    private static string? CurvesBeside(string output) =>
        output is "-" or "" || OutputFile.IsDevice(output) ? null : Path.ChangeExtension(output, ".survival.html");
}
