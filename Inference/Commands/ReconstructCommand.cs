using Mssvae.Inference.Engine;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class ReconstructCommand() : FileCommand("reconstruct", "Write the values that the model expects, genes by samples.", "reconstruct model new.tsv --out expected.tsv")
{
    protected override bool Reconstructs => true;

    protected override void Write(string path, StoredModel model, IEnumerable<SampleResult> results) => OutputFile.WriteTsv(path, writer =>
    {
        SampleResult[] all = [.. results];
        writer.Row(["gene", .. all.Select(result => result.Sample.Name)]);
        foreach ((int row, string gene) in model.Genes.Index())
        {
            writer.Cell(gene);
            writer.Cells([.. all.Select(result => result.Expected![row])]);
            writer.EndRow();
        }
    });
}
