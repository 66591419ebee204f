using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// The encoder's answers, from which the steps start. The encoder knows only whole samples of the cohort's depth, so it
/// is shown each sample at that depth, with a usual value for every gene that is missing. The scores owe nothing to
/// those values: the steps see only what was measured.
/// </summary>
internal sealed class StartingPoints(ModelGraphs graphs, UsualSample usual)
{
    /// <summary>For the depth, a count is held to this multiple of its usual one, so that no few genes can set it.</summary>
    public const float MostOfDepth = 8;

    /// <summary>The encoder bounds each gene itself, but not the size factor that it takes from them all.</summary>
    public const float MostShown = 100;

    /// <summary>The depth is found once a round leaves it this much.</summary>
    public const double SettledRatio = 0.95;

    public const int MostRounds = 100;

    private readonly bool _hasDepth = graphs.Model.Family.TakesCounts;
    private readonly int _coreGenes = graphs.Model.CoreGenes(graphs.Genes);
    private readonly float[] _levels = [.. usual.Means.Select(mean => Math.Abs(mean) + 1)];

    /// <summary>Their groups play no part.</summary>
    public SamplePosterior[] Of(ReadOnlySpan<float> values, IReadOnlyList<Conditions> conditions)
    {
        int genes = graphs.Genes;
        float[] shown = ArrayPool<float>.Shared.Rent(conditions.Count * genes);
        float[] depths = new float[conditions.Count];
        for (int row = 0; row < depths.Length; row++)
        {
            ReadOnlySpan<float> sample = values.Slice(row * genes, genes);
            Span<float> room = shown.AsSpan(row * genes, genes);
            depths[row] = _hasDepth ? Depth(sample[.._coreGenes], room[.._coreGenes]) : 1;
            Show(sample, depths[row], room);
        }

        SamplePosterior[] encoded = graphs.Encode(
            shown,
            [.. conditions.Select(sample => sample with { Group = Conditions.Unknown })]
        );
        ArrayPool<float>.Shared.Return(shown);
        return [.. encoded.Zip(depths, (posterior, depth) => posterior with { Library = posterior.Library * depth })];
    }

    // The d for which Σ min(count, most × (d × usual + 1)) = d Σ usual, approached from above.
    private float Depth(ReadOnlySpan<float> counts, Span<float> held)
    {
        ReadOnlySpan<float> means = usual.Means.AsSpan(0, counts.Length);
        double expected = VectorMath.SumWhereKnown(means, counts);
        double total = VectorMath.SumWhereKnown(counts, counts);
        for (int round = 0; round < MostRounds; round++)
        {
            TensorPrimitives.Multiply(means, MostOfDepth * (float)(total / expected), held);
            TensorPrimitives.Add(held, MostOfDepth, held);
            TensorPrimitives.Min(held, counts, held);
            (double before, total) = (total, VectorMath.SumWhereKnown(held, counts));
            if (!(total < SettledRatio * before))
            {
                break;
            }
        }

        return (float)((total + 0.5) / expected);
    }

    // The gene that lies farthest above its usual value is hidden too. A program that is truly on has other genes to
    // show it, and from a start that one wild gene had set, the steps would not find their way back.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Show(ReadOnlySpan<float> values, float depth, Span<float> shown)
    {
        float[] means = usual.Means;
        TensorPrimitives.Divide(values, depth, shown);
        if (VectorMath.CountKnown(values) < values.Length)
        {
            for (int gene = 0; gene < shown.Length; gene++)
            {
                shown[gene] = float.IsNaN(values[gene]) ? means[gene] : shown[gene];
            }
        }

        if (!_hasDepth)
        {
            return;
        }

        float[] rented = ArrayPool<float>.Shared.Rent(shown.Length);
        Span<float> room = rented.AsSpan(0, shown.Length);
        TensorPrimitives.Divide(shown, _levels, room);
        int farthest = Math.Max(0, room.IndexOf(TensorPrimitives.MaxNumber<float>(room[.._coreGenes])));
        TensorPrimitives.Multiply(_levels, MostShown, room);
        TensorPrimitives.MinNumber(shown, room, shown);
        ArrayPool<float>.Shared.Return(rented);
        shown[farthest] = means[farthest];
    }
}
