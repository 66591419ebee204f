using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Models;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// The decoder on the CPU, tile by tile. On the scale of the link, a gene's mean is its baseline, plus the slopes of its
/// tile times the unknowns, plus its curve. Any number of threads may use one at once.
/// </summary>
internal abstract unsafe class TileDecoder(SlopeTiles tiles)
{
    public SlopeTiles Tiles => tiles;

    public static TileDecoder Of(DecoderWeights weights, ModelManifest model, SlopeTiles tiles) =>
        tiles.Lanes switch
        {
            64 => new TileDecoder<Lanes512>(weights, model, tiles),
            32 => new TileDecoder<Lanes256>(weights, model, tiles),
            _ => new TileDecoder<Lanes128>(weights, model, tiles),
        };

    /// <summary>Per gene, how far its link moves for a unit of f, around the gene's bias.</summary>
    public static float[] Gains(DecoderWeights weights, Family family)
    {
        // The slope of log softplus(f). Under the bound it is one to the last digit.
        static float OfCount(float bias)
        {
            double power = Math.Exp(Math.Max(-18, bias));
            return (float)(power / (1 + power) / Math.Log(1 + power));
        }

        return family.TakesCounts ? Array.ConvertAll(weights.Bias, OfCount) : weights.Scale;
    }

    /// <summary>The straight part of each gene's link.</summary>
    public static GeneSlopes Lines(DecoderWeights weights, ModelManifest model)
    {
        float[] gains = Gains(weights, model.Family);
        float[] OfPrograms(float gain, int gene)
        {
            float[] lines = new float[model.Programs.Count];
            for (int program = 0; program < lines.Length; program++)
            {
                // An entry of W keeps its place in a tile though its line is flat, as its curve may not be.
                float weight = weights.Loadings[gene, program];
                float line = gain * weight * weights.Skip[gene, program];
                lines[program] = weight != 0 && line == 0 ? 1e-20f : line;
            }

            return lines;
        }

        float[] OfGroups(float gain, int gene) =>
            Array.ConvertAll(weights.Offsets.Row(gene)[..model.Groups.Count].ToArray(), offset => gain * offset);
        return new GeneSlopes(
            [.. gains.Select(OfPrograms)],
            [.. gains.Select(OfGroups)],
            [.. Enumerable.Range(0, gains.Length).Where(weights.IsCurved)]
        );
    }

    /// <summary>Writes the links where all unknowns are zero, in the order of the lanes.</summary>
    /// <param name="batch">One-hot, or all zero.</param>
    /// <param name="covariates">Empty for an average sample.</param>
    public abstract void Baseline(ReadOnlySpan<float> batch, ReadOnlySpan<float> covariates, float* links);

    /// <summary>Writes the means on the family's scale.</summary>
    /// <param name="slopes">Null, or gets those of the curved tiles.</param>
    public abstract void Predict(ReadOnlySpan<float> point, float* baseline, float* means, float* slopes);
}

/// <inheritdoc/>
internal sealed unsafe class TileDecoder<T> : TileDecoder
    where T : unmanaged, ILanes<T>
{
    private readonly bool _takesCounts;
    private readonly int _batches;
    private readonly CurvedTile<T>[] _curves;
    private readonly AlignedRows _lines;
    private readonly AlignedRows _inverseGains;

    // The bias, then the batches and the covariates.
    private readonly AlignedRows _constants;

    public TileDecoder(DecoderWeights weights, ModelManifest model, SlopeTiles tiles)
        : base(tiles)
    {
        _takesCounts = model.Family.TakesCounts;
        _batches = model.Batches.Count;
        float[] gains = Gains(weights, model.Family);
        _curves =
        [
            .. Enumerable
                .Range(tiles.FirstCurvedTile, tiles.Count - tiles.FirstCurvedTile)
                .Select(tile => new CurvedTile<T>(weights, tiles.GenesOf(tile), tiles.ProgramsOf(tile), gains)),
        ];
        _lines = new AlignedRows(1, tiles.Cells.Length);
        tiles.Cells.CopyTo(_lines.Span(0));

        int width = tiles.Count * tiles.Lanes;
        int nuisances = weights.Offsets.Columns - model.Groups.Count;
        _inverseGains = new AlignedRows(1, width);
        _constants = new AlignedRows(1 + nuisances, width);
        foreach ((int lane, int gene) in tiles.Genes.Index())
        {
            _inverseGains.Span(0)[lane] = 1 / gains[gene];
            _constants.Span(0)[lane] = weights.Center[gene] + (gains[gene] * weights.Bias[gene]);
            for (int nuisance = 0; nuisance < nuisances; nuisance++)
            {
                _constants.Span(1 + nuisance)[lane] =
                    gains[gene] * weights.Offsets[gene, model.Groups.Count + nuisance];
            }
        }
    }

    public override void Baseline(ReadOnlySpan<float> batch, ReadOnlySpan<float> covariates, float* links)
    {
        Span<float> sums = new(links, Tiles.Count * Tiles.Lanes);
        _constants.Span(0).CopyTo(sums);
        AddRows(1, batch, sums);
        AddRows(1 + _batches, covariates, sums);
    }

    [MethodImpl(Kernel)]
    public override void Predict(ReadOnlySpan<float> point, float* baseline, float* means, float* slopes)
    {
        (int[] starts, int[] entries) = (Tiles.Starts, Tiles.Entries);
        Tile<T>* lines = (Tile<T>*)_lines.Row(0);

        // A count's level multiplies its mean after the softplus, and so stays out of the sum.
        int entriesLeftOut = _takesCounts ? 1 : 0;
        for (int tile = 0; tile < starts.Length - 1; tile++)
        {
            Tile<T> link = ((Tile<T>*)baseline)[tile];
            for (int entry = starts[tile]; entry < starts[tile + 1] - entriesLeftOut; entry++)
            {
                link.Add(lines[entry], T.Of(point[entries[entry]]));
            }

            ((Tile<T>*)means)[tile] = link;
        }

        foreach ((int position, CurvedTile<T> curved) in _curves.Index())
        {
            int tile = Tiles.FirstCurvedTile + position;
            Tile<T>* ofTile = slopes is null ? null : (Tile<T>*)slopes + starts[tile];
            ((Tile<T>*)means)[tile].Add(curved.Curves(point, lines + starts[tile], ofTile), T.Of(1));
        }

        if (_takesCounts)
        {
            ToCounts((T*)means, MathF.Exp(point[^1]));
        }
    }

    private void AddRows(int first, ReadOnlySpan<float> weights, Span<float> sums)
    {
        for (int row = 0; row < weights.Length; row++)
        {
            if (weights[row] != 0)
            {
                TensorPrimitives.MultiplyAdd(_constants.Span(first + row), weights[row], sums, sums);
            }
        }
    }

    [MethodImpl(Kernel)]
    private void ToCounts(T* links, float library)
    {
        T* inverseGains = (T*)_inverseGains.Row(0);
        for (int at = 0; at < Tiles.Count * Tile<T>.Vectors; at++)
        {
            links[at] = T.MultiplyAdd(Softplus(links[at] * inverseGains[at]), T.Of(library), T.Of(Family.MeanFloor));
        }
    }
}
