using System.Runtime.CompilerServices;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>A <see cref="LocalFit"/> with a gene in each lane.</summary>
internal sealed unsafe class LaneFit<T> : LocalFit
    where T : unmanaged, ILanes<T>
{
    // The deviance of a value five deviations off.
    private const float LeastWild = 25;

    // Where more genes than this are far off, they are the sample's own news, or the point is wrong.
    private const int FewestWildGenes = 2;
    private const int GenesPerWildOne = 500;

    private readonly SlopeTiles _tiles;
    private readonly Family _family;
    private readonly AlignedRows _perGene;
    private readonly AlignedRows _slopes;
    private readonly AlignedRows _sums;
    private readonly SampleTerms<T> _terms;
    private readonly PriorityQueue<float, float> _wildest = new();
    private readonly bool[] _isFree;

    // Null where they are summed as any others are. Their Σ c J is then empty, as it is for an unusual sample.
    private readonly PlainGenes? _plain;
    private double[] _firstOfPlain = [];

    // One for a gene that was measured, and zero for the others and the padding.
    private readonly T* _measured;

    public LaneFit(SlopeTiles tiles, Family family, float[] noise, PlainGenes? plain)
        : base(tiles.Unknowns.Count)
    {
        _tiles = tiles;
        _family = family;
        _plain = plain;
        _isFree = new bool[tiles.Unknowns.Count];
        _perGene = new AlignedRows(SampleTerms<T>.Rows + 1, Tiles * tiles.Lanes);
        _slopes = new AlignedRows(1, tiles.Cells.Length);
        _sums = new AlignedRows(1, Triangle(Gradient.Length + 1) * Lanes);
        _terms = new SampleTerms<T>(_perGene);
        _measured = (T*)_perGene.Row(SampleTerms<T>.Rows);

        tiles.Cells.CopyTo(_slopes.Span(0));
        _terms.Floats(_terms.Means).Fill(1);
        _terms.Floats(_terms.Noise).Fill(1);
        noise.Pick(tiles.Genes).CopyTo(_terms.Floats(_terms.Noise));
    }

    private static int Lanes => sizeof(T) / sizeof(float);

    private int Tiles => _tiles.Starts.Length - 1;

    private int PlainVectors => _tiles.PlainTiles * Tile<T>.Vectors;

    private int FirstExactTile => _firstOfPlain.Length == 0 ? 0 : _tiles.PlainTiles;

    // The lower triangle of the curvature, row by row, and the gradient as its last row.
    private T* Sums => (T*)_sums.Row(0);

    private T* GradientSums => Sums + Triangle(Gradient.Length);

    [MethodImpl(Kernel)]
    public override void Measure(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> means,
        ReadOnlySpan<float> curveSlopes,
        Ascent ascent
    )
    {
        Gather(values, means);
        float* slopes = _slopes.Row(0);
        foreach ((int cell, int source) in _tiles.Curves)
        {
            slopes[cell] = curveSlopes[source];
        }

        _family.Examine(_terms);
        Weigh(ascent.IsFar);
        Array.Clear(_isFree);
        Array.ForEach(ascent.Free, unknown => _isFree[unknown] = true);
        new Span<T>(GradientSums, Gradient.Length).Clear();
        _firstOfPlain =
            _plain is not null && _isFree[_tiles.Unknowns.Programs] && HasAllPlainGenes() ? SumPlain(_plain) : [];
        Accumulate();
        _plain?.AddTo(Curvature, _firstOfPlain);
    }

    [MethodImpl(Kernel)]
    public override double[] Skew(float[] covariance)
    {
        int size = Gradient.Length;
        T* sums = GradientSums;
        new Span<T>(sums, size).Clear();
        Entry* entries = stackalloc Entry[size];
        for (int tile = FirstExactTile; tile < Tiles; tile++)
        {
            Entry* end = FreeEntries(tile, entries);
            Tile<T> halfVariance = default;
            for (Entry* entry = entries; entry < end; entry++)
            {
                ReadOnlySpan<float> row = covariance.AsSpan(entry->Unknown * size, size);
                Tile<T> inner = default;
                inner.Add(*entry->Slopes, T.Of(row[entry->Unknown] / 2));
                for (Entry* earlier = entries; earlier < entry; earlier++)
                {
                    inner.Add(*earlier->Slopes, T.Of(row[earlier->Unknown]));
                }

                halfVariance.Add(inner.Times(*entry->Slopes), T.Of(1));
            }

            Tile<T> weight = halfVariance
                .Times(((Tile<T>*)_terms.Curvatures)[tile])
                .Times(((Tile<T>*)_terms.Skews)[tile]);
            for (Entry* entry = entries; entry < end; entry++)
            {
                sums[entry->Unknown] += weight.Dot(*entry->Slopes);
            }
        }

        double[] halves = Totals(new Span<T>(sums, size));
        if (FirstExactTile > 0)
        {
            double skew = Rows.Dot(_terms.Curvatures, _terms.Skews, PlainVectors) / _firstOfPlain[^1];
            _plain!.AddHalfSkew(halves, covariance, _firstOfPlain, skew);
        }

        return Array.ConvertAll(halves, half => 2 * half);
    }

    [MethodImpl(Inline)]
    private static int Triangle(int rows) => rows * (rows + 1) / 2;

    [MethodImpl(Kernel)]
    private static double[] Totals(ReadOnlySpan<T> sums)
    {
        double[] totals = new double[sums.Length];
        for (int at = 0; at < sums.Length; at++)
        {
            totals[at] = T.Sum(sums[at]);
        }

        return totals;
    }

    /// <param name="genes">An order of the first so many.</param>
    [MethodImpl(Kernel)]
    private static void Pick(ReadOnlySpan<float> values, int[] genes, float* picked)
    {
        fixed (float* source = values[..genes.Length])
        {
            foreach (int gene in genes)
            {
                *picked++ = source[(uint)gene];
            }
        }
    }

    // Lists them, and gives the end of the list.
    [MethodImpl(Inline)]
    private Entry* FreeEntries(int tile, Entry* next)
    {
        Tile<T>* slopes = (Tile<T>*)_slopes.Row(0);
        bool[] isFree = _isFree;
        int start = _tiles.Starts[tile];
        slopes += start;
        foreach (int unknown in _tiles.Entries.AsSpan(start.._tiles.Starts[tile + 1]))
        {
            if (isFree[unknown])
            {
                *next++ = new Entry(unknown, slopes);
            }

            slopes++;
        }

        return next;
    }

    [MethodImpl(Kernel)]
    private void Gather(ReadOnlySpan<float> values, ReadOnlySpan<float> means)
    {
        int[] genes = _tiles.Genes;
        Pick(values, genes, (float*)_terms.Values);
        Pick(means, genes, (float*)_terms.Means);
        _terms.Floats(_terms.Values)[genes.Length..].Fill(float.NaN);
        for (int at = 0; at < _terms.Length; at++)
        {
            // NaN is above nothing.
            T isKnown = T.MultiplyAdd(_terms.Values[at], default, T.Of(1));
            _measured[at] = T.WherePositive(isKnown, T.Of(1));
            _terms.Values[at] = T.WherePositive(isKnown, _terms.Values[at]);
        }

        _family.Transform(_terms.Floats(_terms.Values), _terms.Floats(_terms.Values));
        _family.Transform(_terms.Floats(_terms.Means), _terms.Floats(_terms.Means));
    }

    // The deviance W beyond which a gene counts as wild: high enough that only a few do.
    [MethodImpl(Kernel)]
    private float WildDeviance()
    {
        int most = FewestWildGenes + ((int)Rows.Sum(_measured, _terms.Length) / GenesPerWildOne);
        float wild = LeastWild;
        _wildest.Clear();
        for (int at = 0; at < _terms.Length; at++)
        {
            T excess = T.WherePositive((_measured[at] * _terms.Deviances[at]) - T.Of(wild), _terms.Deviances[at]);
            foreach (float deviance in T.Sum(excess) > 0 ? new ReadOnlySpan<float>(&excess, Lanes) : [])
            {
                if (deviance > wild)
                {
                    _wildest.Enqueue(deviance, deviance);
                    wild = _wildest.Count > most ? _wildest.Dequeue() : wild;
                }
            }
        }

        return wild;
    }

    // A wild gene's deviance d counts as W (2 − W/d), which never reaches 2W, so its weight is (W/d)².
    // Where a count lies far under its mean the likelihood is nearly flat, and a step by that curvature would
    // overshoot. So far from the peak, the curvature is no less than the information.
    [MethodImpl(Kernel)]
    private void Weigh(bool isFar)
    {
        T wild = T.Of(WildDeviance());
        T deviance = default;
        T squares = default;
        T information = default;
        T informationSquares = default;
        for (int at = 0; at < _terms.Length; at++)
        {
            T tameness = wild / T.Max(_terms.Deviances[at], wild);
            T weight = _measured[at] * tameness * tameness;
            T curvature = isFar ? T.Max(_terms.Curvatures[at], _terms.Informations[at]) : _terms.Curvatures[at];
            _terms.Scores[at] *= weight;
            _terms.Curvatures[at] = weight * curvature;
            deviance += _measured[at] * _terms.Deviances[at] * tameness * (T.Of(2) - tameness);
            squares = T.MultiplyAdd(_terms.Scores[at], _terms.Scores[at], squares);
            T ofGene = weight * _terms.Informations[at];
            information += ofGene;
            informationSquares = T.MultiplyAdd(ofGene, ofGene, informationSquares);
        }

        Deviance = T.Sum(deviance);
        Dispersion = T.Sum(squares) / T.Sum(information);
        TellingGenes = Math.Pow(T.Sum(information), 2) / T.Sum(informationSquares);
    }

    private bool HasAllPlainGenes() => Rows.Sum(_measured, PlainVectors) == PlainVectors * Lanes;

    // Empty unless the sample is like the usual one in them. If it is, their part of the gradient is added too, while
    // their slopes are in the cache.
    [MethodImpl(Kernel)]
    private double[] SumPlain(PlainGenes plain)
    {
        int count = _tiles.Unknowns.Groups + 1;
        Span<T> gradient = stackalloc T[count];
        Span<T> sums = stackalloc T[count];
        Span<T> squares = stackalloc T[count];
        Tile<T>* next = (Tile<T>*)_slopes.Row(0);
        for (int tile = 0; tile < _tiles.PlainTiles; tile++)
        {
            Tile<T> scores = ((Tile<T>*)_terms.Scores)[tile];
            Tile<T> curvatures = ((Tile<T>*)_terms.Curvatures)[tile];
            for (int unknown = 0; unknown < count; unknown++)
            {
                Tile<T> slopes = *next++;
                gradient[unknown] = scores.AddDot(slopes, gradient[unknown]);
                sums[unknown] = curvatures.AddDot(slopes, sums[unknown]);
                squares[unknown] = curvatures.Times(slopes).AddDot(slopes, squares[unknown]);
            }
        }

        double[] first = Totals(sums);
        if (!plain.Fits(first, Totals(squares)))
        {
            return [];
        }

        gradient.CopyTo(new Span<T>(GradientSums + _tiles.Unknowns.Programs, count));
        return first;
    }

    [MethodImpl(Kernel)]
    private void Accumulate()
    {
        T* sums = Sums;
        T* gradient = GradientSums;
        Entry* entries = stackalloc Entry[Gradient.Length];
        for (int tile = FirstExactTile; tile < Tiles; tile++)
        {
            Entry* end = FreeEntries(tile, entries);
            Tile<T> scores = ((Tile<T>*)_terms.Scores)[tile];
            Tile<T> curvatures = ((Tile<T>*)_terms.Curvatures)[tile];
            for (Entry* entry = entries; entry < end; entry++)
            {
                gradient[entry->Unknown] += scores.Dot(*entry->Slopes);
            }

            // Two rows at a time, so that each slope that is loaded serves both. An odd first one has only itself.
            Entry* upper = entries;
            if ((end - entries) % 2 == 1)
            {
                sums[Triangle(upper->Unknown) + upper->Unknown] += curvatures.Times(*upper->Slopes).Dot(*upper->Slopes);
                upper++;
            }

            for (Entry* lower = upper + 1; lower < end; upper += 2, lower += 2)
            {
                Tile<T> ofUpper = curvatures.Times(*upper->Slopes);
                Tile<T> ofLower = curvatures.Times(*lower->Slopes);
                T* upperRow = sums + Triangle(upper->Unknown);
                T* lowerRow = sums + Triangle(lower->Unknown);
                for (Entry* other = entries; other < lower; other++)
                {
                    Tile<T> slopes = *other->Slopes;
                    upperRow[other->Unknown] = ofUpper.AddDot(slopes, upperRow[other->Unknown]);
                    lowerRow[other->Unknown] = ofLower.AddDot(slopes, lowerRow[other->Unknown]);
                }

                lowerRow[lower->Unknown] += ofLower.Dot(*lower->Slopes);
            }
        }

        TakeSums();
    }

    // The curvature's are left at zero for the next time, while they are in the cache.
    [MethodImpl(Kernel)]
    private void TakeSums()
    {
        int size = Gradient.Length;
        for (int row = 0; row < size; row++)
        {
            Gradient[row] = T.Sum(GradientSums[row]);
            T* sum = Sums + Triangle(row);
            Span<double> ofRow = Curvature.AsSpan(row * size, row + 1);
            ofRow.Clear();
            foreach (ref double cell in _isFree[row] ? ofRow : [])
            {
                cell = T.Sum(*sum);
                *sum++ = default;
            }
        }
    }

    private readonly struct Entry(int unknown, Tile<T>* slopes)
    {
        public readonly int Unknown = unknown;
        public readonly Tile<T>* Slopes = slopes;
    }
}
