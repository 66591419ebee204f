using System.Runtime.CompilerServices;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>What each gene of one sample says around its mean, with a gene in each lane.</summary>
internal sealed unsafe class LaneGenes<T>
    where T : unmanaged, ILanes<T>
{
    private readonly SlopeTiles _tiles;
    private readonly Family _family;
    private readonly AlignedRows _rows;
    private readonly PriorityQueue<float, float> _wildest = new();

    // One for a gene that was measured, and zero for the others and the padding.
    private readonly T* _measured;
    private int _mostWild;

    public LaneGenes(SlopeTiles tiles, Family family, float[] noise)
    {
        _tiles = tiles;
        _family = family;
        _rows = new AlignedRows(SampleTerms<T>.Rows + 1, tiles.Count * tiles.Lanes);
        Terms = new SampleTerms<T>(_rows);
        _measured = (T*)_rows.Row(SampleTerms<T>.Rows);
        Terms.Floats(Terms.Means).Fill(1);
        Terms.Floats(Terms.Noise).Fill(1);
        tiles.Gather(noise, (float*)Terms.Noise);
    }

    /// <summary>After <see cref="Weigh"/>, the scores and curvatures have each gene's weight in them.</summary>
    public SampleTerms<T> Terms { get; }

    public bool HasAllPlainGenes { get; private set; }

    private static int Lanes => sizeof(T) / sizeof(float);

    [MethodImpl(Kernel)]
    public void Take(ReadOnlySpan<float> values)
    {
        SampleTerms<T> terms = Terms;
        _tiles.Gather(values, (float*)terms.Values);
        terms.Floats(terms.Values)[_tiles.Genes.Length..].Fill(float.NaN);
        for (int at = 0; at < terms.Length; at++)
        {
            _measured[at] = OneUnlessNaN(terms.Values[at]);
            terms.Values[at] = T.WherePositive(_measured[at], terms.Values[at]);
        }

        _family.Transform(terms.Floats(terms.Values), terms.Floats(terms.Values));
        int plainVectors = _tiles.PlainTiles * Tile<T>.Vectors;
        HasAllPlainGenes = Rows.Sum(_measured, plainVectors) == plainVectors * Lanes;
        _mostWild = WildGenes.Most((int)Rows.Sum(_measured, terms.Length));
    }

    /// <summary>
    /// Examines every gene and weighs it as <see cref="WildGenes"/> says. Where a count lies far under its mean the
    /// likelihood is nearly flat, and a step by that curvature would overshoot. So far from the peak, the curvature is
    /// no less than the information.
    /// </summary>
    /// <returns>The sums that <see cref="LocalFit"/> has under these names.</returns>
    [MethodImpl(Kernel)]
    public (double Deviance, double Dispersion, double TellingGenes) Weigh(bool isFar)
    {
        SampleTerms<T> terms = Terms;
        _family.Examine(terms);
        T wild = T.Of(WildDeviance());
        T deviance = default;
        T squares = default;
        T information = default;
        T informationSquares = default;
        for (int at = 0; at < terms.Length; at++)
        {
            T tameness = wild / T.Max(terms.Deviances[at], wild);
            T weight = _measured[at] * tameness * tameness;
            T curvature = isFar ? T.Max(terms.Curvatures[at], terms.Informations[at]) : terms.Curvatures[at];
            terms.Scores[at] *= weight;
            terms.Curvatures[at] = weight * curvature;

            deviance += _measured[at] * terms.Deviances[at] * tameness * (T.Of(2) - tameness);
            squares = T.MultiplyAdd(terms.Scores[at], terms.Scores[at], squares);
            T ofGene = weight * terms.Informations[at];
            information += ofGene;
            informationSquares = T.MultiplyAdd(ofGene, ofGene, informationSquares);
        }

        double total = T.Sum(information);
        return (T.Sum(deviance), T.Sum(squares) / total, total * total / T.Sum(informationSquares));
    }

    // 0 × value + 1 is one for a number, and NaN for NaN, which is not positive.
    [MethodImpl(Inline)]
    private static T OneUnlessNaN(T value) => T.WherePositive(T.MultiplyAdd(value, default, T.Of(1)), T.Of(1));

    [MethodImpl(Kernel)]
    private float WildDeviance()
    {
        SampleTerms<T> terms = Terms;
        float wild = WildGenes.LeastDeviance;
        _wildest.Clear();
        for (int at = 0; at < terms.Length; at++)
        {
            T excess = T.WherePositive((_measured[at] * terms.Deviances[at]) - T.Of(wild), terms.Deviances[at]);
            foreach (float deviance in T.Sum(excess) > 0 ? new ReadOnlySpan<float>(&excess, Lanes) : [])
            {
                if (deviance > wild)
                {
                    _wildest.Enqueue(deviance, deviance);
                    wild = _wildest.Count > _mostWild ? _wildest.Dequeue() : wild;
                }
            }
        }

        return wild;
    }
}

/// <summary>
/// A gene is wild beyond the deviance W, which is high enough that only a few genes are. Its deviance d then counts as
/// W (2 − W/d), which never reaches 2W, and so its weight is (W/d)².
/// </summary>
internal static class WildGenes
{
    /// <summary>That of a value five deviations off.</summary>
    public const float LeastDeviance = 25;

    public const int Fewest = 2;
    public const int GenesPerOne = 500;

    /// <summary>Where more genes are far off, they are the sample's own news, or the point is wrong.</summary>
    public static int Most(int measured) => Fewest + (measured / GenesPerOne);
}
