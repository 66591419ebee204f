using Mssvae.Inference.Engine;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class EmbedCommand() : FileCommand("embed", "Write each sample's factors.", "embed model new.tsv --out factors.tsv")
{
    protected override bool Reconstructs => false;

    protected override void Write(string path, StoredModel model, IEnumerable<SampleResult> results) => OutputFile.WriteTsv(path, writer =>
    {
        writer.Row(["sample", .. model.Manifest.Programs.Select(program => program.Name), "group"]);
        foreach (SampleResult result in results)
        {
            writer.Cell(result.Sample.Name);
            writer.Cells(result.Means);
            writer.Row(result.Sample.Group);
        }
    });
}
