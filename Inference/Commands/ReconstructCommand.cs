using System.CommandLine;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class ReconstructCommand()
    : FileCommand(
        "reconstruct",
        "Write the values that the model expects: genes by samples or, if --out ends in .h5ad, as AnnData.",
        "reconstruct model new.tsv --samples new_samples.tsv --group disease --out expected.tsv"
    )
{
    protected override Extras ExtrasFor(ParseResult arguments) => new(Expected: true);

    protected override void Write(ParseResult arguments, string path, ScoredFile file)
    {
        StoredModel model = file.Model;
        float[] refused = [.. Enumerable.Repeat(float.NaN, model.Genes.Count)];
        float[] Expected(SampleResult result) => result.Scores?.Expected ?? refused;

        if (AnnDataWriter.IsNameOfOne(path))
        {
            AnnDataLayout<SampleResult> layout = new(
                file.Factors,
                [.. ResultColumn.Usual(model), .. ResultColumn.OfSource()]
            )
            {
                Values = Expected,
            };
            AnnDataWriter.Write(path, model, file.Samples, file.Results, layout);
        }
        else
        {
            OutputFile.WriteTsv(path, writer => WriteTable(writer, file, file.Results.Select(Expected)));
        }
    }

    private static void WriteTable(TsvWriter writer, ScoredFile file, IEnumerable<float[]> bySample)
    {
        IReadOnlyList<string> genes = file.Model.Genes;
        GeneRows byGene = new(genes.Count, file.Samples.Count);
        foreach (float[] values in bySample)
        {
            byGene.Add(values);
        }

        writer.Row(["gene", .. file.Samples]);
        float[] row = new float[file.Samples.Count];
        foreach ((int position, string gene) in file.Notices.Counting("Writing", genes.Index(), genes.Count))
        {
            byGene.CopyTo(position, row);
            writer.Cell(gene);
            writer.Cells(row);
            writer.EndRow();
        }
    }
}
