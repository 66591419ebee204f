using Mssvae.Shared.Tables;

namespace Mssvae.Benchmarks;

/// <summary>The whole command, from its start to its table, on a matrix's samples repeated.</summary>
internal static class EmbedBenchmark
{
    private const int Samples = 3000;

    public static void Compare(string model, string matrix, string earlierCheckout, string earlierModel)
    {
        using var folder = new TempFolder();
        var earlier = Checkout.Built("Inference", "mssvae-infer", earlierCheckout);
        var modelled = StoredModel.Load(model).Genes.Union(StoredModel.Load(earlierModel).Genes).ToHashSet();
        foreach (
            var (name, lacksFifth) in new[] { ("complete samples", false), ("a fifth of the genes missing", true) }
        )
        {
            var whole = MatrixReader.Read(matrix);
            var genes = whole.Genes.IndicesWhere(modelled.Contains).Where((_, rank) => !lacksFifth || rank % 5 > 0);
            OutputFile.WriteTsv(folder["in.tsv"], writer => Write(writer, whole.WithGenes([.. genes])));
            double Seconds(string program, string itsModel) =>
                Measure.Seconds(3, _ =>
                    Tool.Run(program, "embed", Path.GetFullPath(itsModel), folder["in.tsv"], "--out", folder["out.tsv"])
                        .Succeeded()
                );

            var (now, before) = (Seconds(Tool.InferPath, model), Seconds(earlier, earlierModel));
            Console.WriteLine($"{Samples} {name}: {now:F2} s against {before:F2}, {before / now:F2} times as fast");
        }
    }

    private static void Write(TsvWriter writer, ExpressionMatrix matrix)
    {
        var rows = matrix.Load();
        var samples = Enumerable.Range(0, Samples).ToArray();
        writer.Row(["gene", .. samples.Select(sample => $"s{sample}")]);
        foreach (var (position, gene) in matrix.Genes.Index())
        {
            writer.Cell(gene);
            writer.Cells([.. samples.Select(sample => rows[sample % rows.Length][position])]);
            writer.EndRow();
        }
    }
}
