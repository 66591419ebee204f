using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class EmbedCommand : FileCommand
{
    private readonly Option<bool> _details = Flags.Switch(
        "--details",
        "Add each program's posterior standard deviation and coverage."
    );
    private readonly Option<bool> _evidence = Flags.Switch(
        "--group-evidence",
        "Add each group's relative ELBO for samples with no group. This is no diagnosis."
    );

    public EmbedCommand()
        : base(
            "embed",
            "Write each sample's factors and quality, as a table or, if --out ends in .h5ad, as AnnData.",
            "embed model new.tsv --out factors.tsv",
            "embed model cells.h5ad --layer counts --group condition --out factors.h5ad"
        ) => AddOptions(_details, _evidence);

    protected override Extras ExtrasFor(ParseResult arguments) => new(GroupEvidence: arguments.GetValue(_evidence));

    protected override void Write(
        ParseResult arguments,
        string path,
        StoredModel model,
        IEnumerable<SampleResult> results
    )
    {
        List<ResultColumn> columns = Columns(arguments, model);
        if (path.EndsWith(".h5ad", StringComparison.OrdinalIgnoreCase))
        {
            WriteAnnData(path, model, columns, [.. results]);
        }
        else
        {
            OutputFile.WriteTsv(path, writer => WriteTable(writer, model, columns, results));
        }
    }

    private static void WriteAnnData(string path, StoredModel model, List<ResultColumn> columns, SampleResult[] results)
    {
        string[] samples = [.. results.Select(result => result.Name)];
        float[][] factors = [.. results.Select(result => Factors(result, model))];

        // HDF5 would take a slash in a name for a path.
        (string Name, Array Values)[] annotations =
        [
            .. columns.Select(column => (column.Name.Replace('/', '_'), column.Cells(results))),
        ];
        AnnDataWriter.Write(path, model, samples, factors, annotations);
    }

    private static void WriteTable(
        TsvWriter writer,
        StoredModel model,
        List<ResultColumn> columns,
        IEnumerable<SampleResult> results
    )
    {
        IEnumerable<string> programNames = model.Manifest.Programs.Select(program => program.Name);
        IEnumerable<string> columnNames = columns.Select(column => column.Name);
        writer.Row(["sample", .. programNames, .. columnNames]);
        foreach (SampleResult result in results)
        {
            writer.Cell(result.Name);
            writer.Cells(Factors(result, model));
            writer.Row(columns.Select(column => column.Cell(result)));
        }
    }

    /// <summary>All NaN for a refused sample.</summary>
    private static float[] Factors(SampleResult result, StoredModel model) =>
        result.Scores?.Means ?? [.. Enumerable.Repeat(float.NaN, model.Manifest.Programs.Count)];

    private List<ResultColumn> Columns(ParseResult arguments, StoredModel model)
    {
        List<ResultColumn> columns = [.. ResultColumn.Usual(model)];
        if (arguments.GetValue(_details))
        {
            columns.AddRange(ResultColumn.Details(model));
        }

        if (arguments.GetValue(_evidence))
        {
            columns.AddRange(ResultColumn.Evidence(model));
        }

        return columns;
    }
}
