using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class ReconstructCommand()
    : FileCommand(
        "reconstruct",
        "Write the values that the model expects, genes by samples.",
        "reconstruct model new.tsv --samples new_samples.tsv --group disease --out expected.tsv"
    )
{
    protected override Extras ExtrasFor(ParseResult arguments) => new(Expected: true);

    protected override void Write(
        ParseResult arguments,
        string path,
        StoredModel model,
        IEnumerable<SampleResult> results
    )
    {
        OutputFile.WriteTsv(path, writer =>
        {
            List<SampleResult> all = Collect(results, model.Genes.Count, path);
            WriteTable(writer, model.Genes, all);
        });
    }

    // A row of the table needs every sample, so unlike embed this holds the whole result.
    private static List<SampleResult> Collect(IEnumerable<SampleResult> results, int genes, string path)
    {
        List<SampleResult> all = [];
        foreach (SampleResult result in results)
        {
            // The limit counts sparse values, which take twice the room of these.
            long valuesHeld = (long)all.Count * genes;
            Limits.RequireRoom(path, valuesHeld / 2);
            all.Add(result);
        }

        return all;
    }

    private static void WriteTable(TsvWriter writer, IReadOnlyList<string> genes, List<SampleResult> results)
    {
        writer.Row(["gene", .. results.Select(result => result.Name)]);
        foreach ((int position, string gene) in genes.Index())
        {
            float[] expected = [.. results.Select(result => result.Scores?.Expected![position] ?? float.NaN)];
            writer.Cell(gene);
            writer.Cells(expected);
            writer.EndRow();
        }
    }
}
