using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class EmbedCommand : FileCommand
{
    private readonly Option<bool> _details = Flags.Switch(
        "--details",
        "Add each program's posterior standard deviation and coverage, and the share of each group's signature."
    );
    private readonly Option<bool> _evidence = Flags.Switch(
        "--group-evidence",
        "Add each group's relative evidence for samples with no group. This is no diagnosis."
    );

    private readonly Option<bool> _allPrograms = Flags.Switch(
        "--all-programs",
        "Score every sample on every group's programs, whatever its own group."
    );

    private readonly Option<string> _reference = Flags.Text(
        "--reference",
        "GROUP",
        "Add each score's percentile among this group's training samples."
    );
    private readonly Option<bool> _explain = Flags.Switch(
        "--explain",
        "Add the programs and genes that weighed most in each call or risk."
    );

    private readonly Option<string> _bySubject = Flags.Text(
        "--by-subject",
        "FILE",
        "Also write a row for each subject and type, with its cell count and mean scores. Default: beside --out, if one of the next two is given."
    );
    private readonly Option<string> _subject = Flags.Text(
        "--subject",
        "COLUMN",
        "The subjects of that table. Default: the fit's column, or one subject."
    );
    private readonly Option<string> _within = Flags.Text(
        "--within",
        "COLUMN",
        "The types of that table: a column of the sheet, or a learnt one."
    );

    public EmbedCommand()
        : base(
            "embed",
            "Write each sample's factors and quality, as a table or, if --out ends in .h5ad, as AnnData.",
            "embed model new.tsv --out factors.tsv",
            "embed model panel.tsv --all-programs --details --out factors.tsv",
            "embed model cells.h5ad --layer counts --group condition --out factors.h5ad",
            "embed model cells.h5ad --subject donor --within cell_type --by-subject patients.tsv --out cells.tsv"
        ) => AddOptions(_details, _evidence, _allPrograms, _reference, _explain, _bySubject, _subject, _within);

    protected override string? SubjectColumn(ParseResult arguments) => arguments.GetValue(_subject);

    protected override Extras ExtrasFor(ParseResult arguments) =>
        new(GroupEvidence: arguments.GetValue(_evidence), AllPrograms: arguments.GetValue(_allPrograms))
        {
            AllShares = arguments.GetValue(_details),
            Calls = arguments.GetValue(_explain) ? CallDetail.Reasons : CallDetail.Calls,
        };

    protected override void Write(ParseResult arguments, string path, ScoredFile file)
    {
        (string? subject, string? within) = (arguments.GetValue(_subject), arguments.GetValue(_within));
        string? bySubject = arguments.GetValue(_bySubject);
        if (bySubject is null && (subject ?? within) is null)
        {
            WriteSamples(arguments, path, file);
            return;
        }

        bySubject ??=
            path == "-" || OutputFile.IsDevice(path)
                ? throw InputException.In("--by-subject", "the table of subjects needs a file", "Name one")
                : Path.ChangeExtension(path, ".subjects.tsv");
        Outputs.RequireFile(bySubject, [path, .. ScoredFile.Inputs(file.Matrix, file.Request)]);
        SubjectTable table = new(file, subject, within);
        WriteSamples(arguments, path, file with { Results = file.Results.Select(table.Add) });
        OutputFile.WriteTsv(bySubject, table.Means.Write, forSpreadsheets: true);
        file.Notices.Info($"Wrote a row for each subject and type to {bySubject}.");
    }

    private void WriteSamples(ParseResult arguments, string path, ScoredFile file)
    {
        List<SampleColumn<SampleResult>> columns = Columns(arguments, file.Model);
        if (AnnDataWriter.IsNameOfOne(path))
        {
            AnnDataLayout<SampleResult> layout = new(file.Factors, columns);
            AnnDataWriter.Write(path, file.Model, file.Samples, file.Results, layout);
        }
        else
        {
            OutputFile.WriteTsv(path, writer => WriteTable(writer, file, columns));
        }
    }

    private static void WriteTable(TsvWriter writer, ScoredFile file, List<SampleColumn<SampleResult>> columns)
    {
        IEnumerable<string> programNames = file.Model.Manifest.Programs.Select(program => program.Name);
        IEnumerable<string> columnNames = columns.Select(column => column.Name);
        writer.Row(["sample", .. programNames, .. columnNames]);

        foreach (SampleResult result in file.Results)
        {
            writer.Cell(result.Name);
            writer.Cells(file.Factors(result));
            writer.Row(columns.Select(column => column.Cell(result)));
        }
    }

    private List<SampleColumn<SampleResult>> Columns(ParseResult arguments, StoredModel model)
    {
        List<SampleColumn<SampleResult>> columns = [.. ResultColumn.Usual(model)];
        if (arguments.GetValue(_details))
        {
            columns.AddRange(ResultColumn.Details(model));
        }

        if (arguments.GetValue(_evidence))
        {
            columns.AddRange(ResultColumn.Evidence(model));
        }

        columns.AddRange(ResultColumn.OfSource());
        if (arguments.GetValue(_details))
        {
            columns.AddRange(ResultColumn.Shares(model));
        }

        if (arguments.GetValue(_reference) is string group)
        {
            columns.AddRange(ResultColumn.Percentiles(model, new ReferenceGroup(model, group, "--reference")));
        }

        bool explains = arguments.GetValue(_explain);
        return explains && model.Predictors.Count == 0
            ? throw InputException.In("--explain", "the model makes no call", "Add one with `mssvae-train learn`")
            :
            [
                .. columns,
                .. model.Predictors.SelectMany(
                    (predictor, at) => ResultColumn.OfPredictor(predictor.Summary, at, explains)
                ),
            ];
    }
}
