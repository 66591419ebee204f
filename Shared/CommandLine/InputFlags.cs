using System.CommandLine;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.CommandLine;

/// <summary>The flags with which both programs read matrices and sample sheets.</summary>
public sealed class InputFlags
{
    private readonly Option<string> _samples = Flags.Text(
        "--samples",
        "SHEET",
        "A table with a row per sample, joined by name."
    );
    private readonly Option<string> _group = Flags.Text(
        "--group",
        "COLUMN",
        "The column of the sheet, or of an .h5ad's obs, with each sample's group."
    );
    private readonly Option<string> _batch = Flags.Text("--batch", "COLUMN", "The column with a nuisance batch.");
    private readonly Option<string[]> _covariates = Flags.Several(
        "--covariate",
        "COLUMN",
        "A column of numbers or categories whose effect is removed."
    );
    private readonly Option<string> _layer = Flags.Text(
        "--layer",
        "NAME",
        "An .h5ad layer or raw; a worksheet; a table's measure; a 10x v2 genome."
    );
    private readonly Option<Orientation?> _orientation = Flags.Choice<Orientation>(
        "--orientation",
        "Default: told from the sheet or the genes."
    );
    private readonly Option<DecimalMark?> _decimal = Flags.Choice<DecimalMark>(
        "--decimal",
        "The decimal mark, for a file that leaves it in doubt."
    );
    private readonly Option<Strand?> _strand = Flags.Choice<Strand>(
        "--strand",
        "The column of STAR files; own is for each file the one that its reads lie on. Default: unstranded."
    );
    private readonly Option<string> _encoding = Flags.Text(
        "--encoding",
        "NAME",
        "A legacy code page, such as windows-1251."
    );

    private readonly Option<string> _annotation = Flags.Text(
        "--annotation",
        "FILE",
        "A platform's table of probes and their genes, as GEO gives it."
    );
    private readonly Option<bool> _keepRows = Flags.Switch(
        "--keep-rows",
        "Keep a gene's several rows or probes apart."
    );

    public Option<string> Samples => _samples;

    public IEnumerable<Option> All =>
        [
            _samples,
            _group,
            _batch,
            _covariates,
            _layer,
            _orientation,
            _decimal,
            _strand,
            _encoding,
            _annotation,
            _keepRows,
        ];

    /// <param name="subject">The column of subjects, for a command that has one.</param>
    public InputRequest Resolve(ParseResult arguments, Notices notices, string? subject = null)
    {
        ReadOptions options = new()
        {
            Layer = arguments.GetValue(_layer),
            Orientation = arguments.GetValue(_orientation),
            DecimalMark = arguments.GetValue(_decimal),
            Strand = arguments.GetValue(_strand),
            Encoding = arguments.GetValue(_encoding),
            Annotation = arguments.GetValue(_annotation),
            KeepsRows = arguments.GetValue(_keepRows),
        };
        string? group = arguments.GetValue(_group);
        string? batch = arguments.GetValue(_batch);
        string[] covariates = [.. (arguments.GetValue(_covariates) ?? []).Distinct(StringComparer.OrdinalIgnoreCase)];
        options = options with { LabelColumns = [.. new[] { group, batch, subject }.OfType<string>(), .. covariates] };

        string expectedColumn = group ?? batch ?? InputRequest.UsualGroupColumn;
        string? sheetPath = arguments.GetValue(_samples);
        SampleSheet? sheet = sheetPath is null ? null : SheetReader.Read(sheetPath, expectedColumn, options, notices);
        options = options with { CountSamples = sheet is null ? null : sheet.CountKnown };
        return new InputRequest(options, sheet, group, batch)
        {
            CovariateColumns = covariates,
            SubjectColumn = subject,
            Columns = new ColumnRules { DecimalMark = options.DecimalMark },
        };
    }
}
