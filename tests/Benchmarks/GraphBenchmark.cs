using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;

namespace Mssvae.Benchmarks;

/// <summary>The scores alone on one thread of the CPU: by the kernels, and by score.onnx.</summary>
internal static class GraphBenchmark
{
    private const int Samples = 1024;

    public static void Compare(string folder, string path)
    {
        var model = StoredModel.Load(folder);
        var matrix = MatrixReader.Read(path);
        var (alignment, rows, genes) = (new ModelGenes(model).Align(matrix.Genes), matrix.Load(), model.Genes.Count);
        var values = new float[Samples * genes];
        for (var sample = 0; sample < Samples; sample++)
        {
            rows[sample % rows.Length].Arrange(alignment, values.AsSpan(sample * genes, genes));
        }

        using var graphs = new LoadedGraphs(model, DeviceChoice.Cpu);
        double Microseconds(bool inOneGraph, int block)
        {
            var scorer = Scorer.Of(model, graphs.Open, inOneGraph);
            var conditions = Enumerable.Repeat(Conditions.None, block).ToArray();
            var seconds = Measure.Seconds(7, _ =>
            {
                for (var first = 0; first < Samples; first += block)
                {
                    scorer.Score(values.AsMemory(first * genes, block * genes), conditions, default, judgesFit: false);
                }
            });
            return 1e6 * seconds / Samples;
        }

        var (kernels, graph) = (Microseconds(inOneGraph: false, block: 8), Microseconds(inOneGraph: true, block: 128));
        Console.WriteLine(
            $"A sample takes {kernels:F0} µs by the kernels and {graph:F0} µs by the graph, {graph / kernels:F1} times as long"
        );
    }
}
