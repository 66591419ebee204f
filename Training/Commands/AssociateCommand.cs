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
        "Two columns, for a Cox model of each program. TIME may be A/B, to take B where A is empty, or END-START."
    );
    private readonly Option<string[]> _events = SurvivalFlags.Events();
    private readonly Option<string> _curves = Flags.Text(
        "--curves",
        "FILE",
        "The page of Kaplan-Meier curves. Default: beside --out, ending in .survival.html."
    );
    private readonly Option<string> _within = Flags.Text(
        "--within",
        "COLUMN",
        "Test inside each level of this column, such as the cell type."
    );
    private readonly Option<int?> _fewestCells = Flags.Number(
        "--min-cells",
        1,
        int.MaxValue,
        $"Leave out a subject's type with fewer cells. Default with --within: {Strata.UsualFewestCells}, or 1 for tissues."
    );
    private readonly Option<string[]> _references = Flags.Several(
        "--reference",
        "COLUMN=LEVEL",
        "Test every other level of that column against this one."
    );
    private readonly Option<string> _bySubject = Flags.Text(
        "--by-subject",
        "FILE",
        "With --within: a row for each subject and type. Default: beside --out, ending in .subjects.tsv."
    );
    private readonly Option<string> _mix = Flags.Text(
        "--mix",
        "FILE",
        "With --within: the tests of the types' shares. Default: beside --out, ending in .mix.tsv."
    );
    private readonly Option<string> _page = Flags.Text(
        "--report",
        "FILE",
        "With --within: the page of programs by types. Default: beside --out, ending in .html."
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
            "associate model --samples cells.tsv --subject donor --within cell_type --out by_type.tsv",
            "associate model --samples screen.tsv --reference knockout=control --out screen_tests.tsv",
            "associate model --samples clinical.tsv --survival OS_MONTHS,OS_STATUS --covariate age --out os.tsv"
        )
    {
        Add(_model);
        AddOptions([
            _samples,
            _subject,
            _covariates,
            _within,
            _fewestCells,
            _references,
            _bySubject,
            _mix,
            _page,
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
        string[] inputs = [sheetPath];
        Outputs.RequireFile(output, inputs);
        string? within = arguments.GetValue(_within);
        List<string> taken = [output, .. inputs];
        string? Beside(Option<string> flag, string ending, bool isWanted)
        {
            bool hasPlace = output is not ("-" or "") && !OutputFile.IsDevice(output);
            string? path = arguments.GetValue(flag)
                ?? (hasPlace && isWanted ? Path.ChangeExtension(output, ending) : null);
            if (path is not null)
            {
                Outputs.RequireFile(path, taken);
                taken.Add(path);
            }

            return path;
        }

        if (
            within is null
            && new[] { _bySubject, _mix, _page }.FirstOrDefault(flag => arguments.GetValue(flag) is not null)
                is { } idle
        )
        {
            throw InputException.In(idle.Name, "it is about the types of cells", "Name their column with --within");
        }

        string? curves = Beside(_curves, ".survival.html", isWanted: true);
        WithinFiles files = new(
            Beside(_page, ".html", within is not null),
            Beside(_mix, ".mix.tsv", within is not null),
            Beside(_bySubject, ".subjects.tsv", within is not null)
        );

        ReadOptions options = new() { Encoding = arguments.GetValue(_encoding) };
        SampleSheet sheet = SheetReader.Read(sheetPath, subject ?? InputRequest.UsualGroupColumn, options, notices);
        AssociationRequest request = new(subject, _columns.Resolve(arguments, arguments.GetValue(_decimal)))
        {
            Covariates = arguments.GetValue(_covariates) ?? [],
            Survival = [.. (arguments.GetValue(_survival) ?? []).Select(pair => Outcome.Columns(pair, sheet.Has))],
            EventValues = arguments.GetValue(_events) ?? [],
            Within = within,
            FewestCells = arguments.GetValue(_fewestCells),
            Controls = [.. (arguments.GetValue(_references) ?? []).Select(Control)],
        };
        (Association[] ofTraits, SurvivalFinding[] survival, WithinFindings? byType) = SheetAssociations.Test(
            model,
            sheet,
            request,
            notices
        );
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

        if (byType is not null)
        {
            new WithinPage(model, ofTraits, byType).Write(files, notices);
        }

        int significant = rows.Count(row => row.IsSignificant);
        notices.Info(
            $"Of {Phrase.Count(rows.Length, "test")}, {significant:N0} have an adjusted p under "
                + $"{Association.Significance}."
        );
    }

    private static (string Column, string Level) Control(string pair) =>
        pair.Split('=', 2, StringSplitOptions.TrimEntries) is [string column, string level]
            ? (column, level)
            : throw InputException.In(
                $"--reference {pair}",
                "it takes a column and its control",
                "Write it as COLUMN=LEVEL"
            );
}
