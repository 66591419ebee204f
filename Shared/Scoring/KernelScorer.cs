using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>Scores from a model's tensors on the CPU, one sample after the other, so that each stays in the cache.</summary>
internal sealed unsafe class KernelScorer : LikelihoodScorer
{
    private readonly Dictionary<SlopeTiles, TileDecoder> _decoders;

    private KernelScorer(
        ScorerParts parts,
        SlopeTiles[] tiles,
        Dictionary<SlopeTiles, TileDecoder> decoders,
        GeneSlopes lines
    )
        : base(parts, tiles, unknowns => GroupLevels.Of(parts.Graphs.Model, unknowns, lines)) => _decoders = decoders;

    /// <param name="lanes">Of a tile; by default the widest that the processor has.</param>
    public static KernelScorer Of(
        ModelManifest model,
        IGraph encoder,
        DecoderWeights weights,
        OverallLevel? level,
        ProgramCoverage coverage,
        int? lanes = null
    )
    {
        GeneSlopes lines = TileDecoder.Lines(weights, model);
        SlopeTiles[] tiles = TilesOf(model, lines, level, lanes ?? SlopeTiles.WidestLanes);
        Dictionary<SlopeTiles, TileDecoder> decoders = tiles
            .Distinct()
            .ToDictionary(each => each, each => TileDecoder.Of(weights, model, each));
        ModelGraphs graphs = new(model, encoder, new KernelDecoder(decoders[tiles[^1]], model));
        return new KernelScorer(
            new ScorerParts(graphs, weights.Noise, coverage) { Level = level },
            tiles,
            decoders,
            lines
        );
    }

    protected override void Climb(IEnumerable<Climber> climbers)
    {
        foreach (Climber climber in climbers)
        {
            LocalFit fit = climber.Generation.RentFit();
            Climb(climber, fit, _decoders[climber.Generation.Tiles]);
            climber.Generation.Return(fit);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Climb(Climber climber, LocalFit fit, TileDecoder decoder)
    {
        Ascent ascent = climber.Ascent;
        float[] batch = new float[Graphs.Model.Batches.Count];
        if (climber.Conditions.HasBatch)
        {
            batch[climber.Conditions.Batch] = 1;
        }

        float[] point = new float[ascent.Point.Length];
        float[] rented = ArrayPool<float>.Shared.Rent(decoder.Tiles.Count * decoder.Tiles.Lanes);
        fixed (float* baseline = rented)
        {
            decoder.Baseline(batch, climber.Conditions.Covariates, baseline);
            fit.Take(climber.Values.Span);
            while (!ascent.IsSettled)
            {
                TensorPrimitives.ConvertTruncating<double, float>(ascent.Point, point);
                decoder.Predict(point, baseline, fit.Means, fit.Slopes);
                fit.Measure(ascent);
                ascent.Step(fit);
            }
        }

        ArrayPool<float>.Shared.Return(rented);
    }
}
