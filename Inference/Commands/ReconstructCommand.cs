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
    ) => OutputFile.WriteTsv(path, writer =>
        {
            // A row of the table needs every sample, so unlike embed this holds the whole result.
            SampleResult[] all =
            [
                .. results.Select(
                    (result, sample) =>
                    {
                        Limits.RequireRoom(path, (long)sample * model.Genes.Count / 2);
                        return result;
                    }
                ),
            ];
            writer.Row(["gene", .. all.Select(result => result.Name)]);
            foreach ((int row, string gene) in model.Genes.Index())
            {
                writer.Cell(gene);
                writer.Cells([.. all.Select(result => result.Scores?.Expected![row] ?? float.NaN)]);
                writer.EndRow();
            }
        });
}
