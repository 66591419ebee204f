using System.Buffers;
using Mssvae.Shared.Scoring;
using Mssvae.Shared.Simd;

namespace Mssvae.Training.Model;

/// <summary>What the decoder's graph computes, with no tensor between one operation and the next.</summary>
internal sealed unsafe class FusedDecoder<T> : IGraph
    where T : unmanaged, ILanes<T>
{
    // In the order of the lines' rows.
    private static readonly string[] Inputs =
    [
        GraphPorts.Factors,
        GraphPorts.Group,
        GraphPorts.Batch,
        GraphPorts.Covariates,
    ];

    private readonly CurvedTile<T>[] _curves;
    private readonly Link _link;
    private readonly Panels<T> _lines;
    private readonly int _genes;
    private readonly int _vectors;
    private readonly int _inputs;

    // A row each: the output where all inputs are zero, and the observation's centre and scale.
    private readonly AlignedRows _perGene;

    /// <param name="decoder">On the CPU, with its loadings masked.</param>
    /// <param name="widths">Those of its graph.</param>
    public FusedDecoder(
        MaskedDecoder decoder,
        Observation observation,
        CurvedTile<T>[] curves,
        IReadOnlyDictionary<string, int> widths
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Widths = widths;
        _curves = curves;
        _link = observation.Link;
        _genes = widths[GraphPorts.Expected];
        _vectors = (_genes + Lanes - 1) / Lanes;

        Tensor lines = torch.cat([decoder.Loadings * decoder.Skip, decoder.Offsets], 1);
        _inputs = (int)lines.shape[1];
        _lines = new Panels<T>(_inputs, _genes);
        _lines.Fill(RowMajor.Of<float>(lines), _inputs, _genes, isTransposed: true);

        // A gene of no program still has what the second layer's bias gives its head.
        Tensor constant = decoder.Head.mv(decoder.SecondBias.relu()) * (decoder.Loadings == 0).all(1);
        _perGene = torch
            .stack([decoder.Bias + constant, observation.Center, observation.Scale])
            .ToAlignedRows(_vectors * Lanes);
    }

    public IReadOnlyDictionary<string, int> Widths { get; }

    private static int Lanes => sizeof(T) / sizeof(float);

    public void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        int width = _vectors * Lanes;
        float[] joined = Joined(rows, inputs);
        float[] rented = ArrayPool<float>.Shared.Rent(rows * width);
        Span<float> libraries = inputs.Named(GraphPorts.Library);
        Span<float> expected = outputs.Named(GraphPorts.Expected);
        fixed (
            float* sums = rented,
                left = joined
        )
        {
            RowMajor<float> output = new(sums, width);
            for (int row = 0; row < rows; row++)
            {
                _perGene.Span(0).CopyTo(output.RowSpan(row));
            }

            _lines.AddProduct(output, new RowMajor<float>(left, _inputs), rows);
            for (int row = 0; row < rows; row++)
            {
                foreach (CurvedTile<T> tile in _curves)
                {
                    tile.AddCurves(joined.AsSpan(row * _inputs), output.Row(row));
                }

                _link.Expected((T*)output.Row(row), (T*)_perGene.Row(1), (T*)_perGene.Row(2), libraries[row], _vectors);
                output.RowSpan(row)[.._genes].CopyTo(expected[(row * _genes)..]);
            }
        }

        ArrayPool<float>.Shared.Return(rented);
    }

    // Samples by the lines' rows.
    private float[] Joined(int rows, ReadOnlySpan<Port> inputs)
    {
        float[] joined = new float[rows * _inputs];
        int column = 0;
        foreach (string name in Inputs)
        {
            int width = Widths.GetValueOrDefault(name);
            for (int row = 0; row < rows; row++)
            {
                inputs.Named(name).Slice(row * width, width).CopyTo(joined.AsSpan((row * _inputs) + column));
            }

            column += width;
        }

        return joined;
    }
}
