using System.Runtime.CompilerServices;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>A <see cref="LocalFit"/> with a gene in each lane.</summary>
internal sealed unsafe class LaneFit<T> : LocalFit
    where T : unmanaged, ILanes<T>
{
    private readonly SlopeTiles _tiles;
    private readonly LaneGenes<T> _genes;
    private readonly AlignedRows _slopes;
    private readonly AlignedRows _sums;
    private readonly SampleTerms<T> _terms;
    private readonly bool[] _isFree;
    private readonly PlainGenes? _plain;

    // Σ c J over the genes of no program, while the usual sample's curvature stands in for theirs. Else null.
    private double[]? _firstOfPlain;

    /// <param name="plain">Null where the genes of no program are always summed as any others are.</param>
    public LaneFit(SlopeTiles tiles, Family family, float[] noise, PlainGenes? plain)
        : base(tiles.Unknowns.Count)
    {
        _tiles = tiles;
        _plain = plain;
        _genes = new LaneGenes<T>(tiles, family, noise);
        _terms = _genes.Terms;
        _isFree = new bool[tiles.Unknowns.Count];
        _slopes = new AlignedRows(1, tiles.Cells.Length);
        _sums = new AlignedRows(1, Triangle(Gradient.Length + 1) * (sizeof(T) / sizeof(float)));
        tiles.Cells.CopyTo(_slopes.Span(0));
    }

    public override float* Means => (float*)_terms.Means;

    public override float* Slopes => _slopes.Row(0);

    private int Tiles => _tiles.Count;

    private int FirstExactTile => _firstOfPlain is null ? 0 : _tiles.PlainTiles;

    // The lower triangle of the curvature, row by row, and the gradient as its last row.
    private T* Sums => (T*)_sums.Row(0);

    private T* GradientSums => Sums + Triangle(Gradient.Length);

    public override void Take(ReadOnlySpan<float> values) => _genes.Take(values);

    [MethodImpl(Kernel)]
    public override void Measure(Ascent ascent)
    {
        (Deviance, Dispersion, TellingGenes) = _genes.Weigh(ascent.IsFar);
        Array.Clear(_isFree);
        foreach (int unknown in ascent.Free)
        {
            _isFree[unknown] = true;
        }

        new Span<T>(GradientSums, Gradient.Length).Clear();
        bool mayStandIn = _plain is not null && _isFree[_tiles.Unknowns.Programs] && _genes.HasAllPlainGenes;
        _firstOfPlain = mayStandIn ? SumPlain(_plain!) : null;
        Accumulate();
        if (_firstOfPlain is not null)
        {
            _plain!.AddTo(Curvature, _firstOfPlain);
        }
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
        if (_firstOfPlain is not null)
        {
            double skew =
                Rows.Dot(_terms.Curvatures, _terms.Skews, _tiles.PlainTiles * Tile<T>.Vectors) / _firstOfPlain[^1];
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

    // Null unless the sample is like the usual one in them. If it is, their part of the gradient is added too, while
    // their slopes are in the cache.
    [MethodImpl(Kernel)]
    private double[]? SumPlain(PlainGenes plain)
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
            return null;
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
