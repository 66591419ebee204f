using System.Buffers;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>What decoder.onnx computes, by a <see cref="TileDecoder"/>. It also takes a continuous sample's level.</summary>
/// <param name="decoder">That of the last generation, which has every gene.</param>
internal sealed unsafe class KernelDecoder(TileDecoder decoder, ModelManifest model) : IGraph
{
    private readonly Family _family = model.Family;

    public IReadOnlyDictionary<string, int> Widths { get; } =
        new Dictionary<string, int>
        {
            [GraphPorts.Factors] = model.Programs.Count,
            [GraphPorts.Group] = model.Groups.Count,
            [GraphPorts.Batch] = model.Batches.Count,
            [GraphPorts.Covariates] = Covariate.Width(model.Covariates),
            [GraphPorts.Library] = 1,
            [GraphPorts.Expected] = decoder.Tiles.Genes.Length,
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        int[] genes = decoder.Tiles.Genes;
        float[] rented = ArrayPool<float>.Shared.Rent(decoder.Tiles.Count * decoder.Tiles.Lanes);
        fixed (float* means = rented)
        {
            for (int row = 0; row < rows; row++)
            {
                float[] point =
                [
                    .. Row(inputs, GraphPorts.Factors, row),
                    .. Row(inputs, GraphPorts.Group, row),
                    MathF.Log(Row(inputs, GraphPorts.Library, row)[0]),
                ];
                decoder.Baseline(Row(inputs, GraphPorts.Batch, row), Row(inputs, GraphPorts.Covariates, row), means);
                decoder.Predict(point, means, means, null);
                Span<float> expected = Row(outputs, GraphPorts.Expected, row);
                for (int lane = 0; lane < genes.Length; lane++)
                {
                    expected[genes[lane]] = means[lane];
                }

                _family.Untransform(expected);
            }
        }

        ArrayPool<float>.Shared.Return(rented);
    }

    private Span<float> Row(ReadOnlySpan<Port> ports, string name, int row) =>
        ports.Named(name).Slice(row * Widths[name], Widths[name]);
}
