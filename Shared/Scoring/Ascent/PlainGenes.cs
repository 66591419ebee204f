using System.Runtime.CompilerServices;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// The genes of no program, which tell only the groups' shares and the library. With many groups their part of the
/// curvature, Σ c J J′, would cost most of a step. It is total × covariance + first first′ / total, for total = Σ c and
/// first = Σ c J, and over so many genes the covariance of J is much the same in every sample. So that of the usual
/// sample stands in. The gradient stays exact, and with it the peak.
/// </summary>
internal sealed unsafe class PlainGenes
{
    // With fewer groups, the exact sum costs no more than the rest of a step.
    private const int FewestGroups = 8;

    // A covariance of so many genes for each dimension is known to about a fifth.
    private const int GenesPerGroup = 100;

    // A step by a curvature that is this much too small still halves the error.
    private const double MostRatio = 1.5;

    private readonly Unknowns _unknowns;
    private readonly double[,] _covariance;

    /// <param name="weights">Each gene's curvature in the usual sample, in the order of the tiles.</param>
    private PlainGenes(SlopeTiles tiles, ReadOnlySpan<float> weights)
    {
        _unknowns = tiles.Unknowns;
        int groups = _unknowns.Groups;
        double total = 0;
        double[] first = new double[groups];
        _covariance = new double[groups, groups];
        for (int gene = 0; gene < tiles.PlainTiles * tiles.Lanes; gene++)
        {
            ReadOnlySpan<float> slopes = tiles.Cells.AsSpan(
                (tiles.Starts[gene / tiles.Lanes] * tiles.Lanes) + (gene % tiles.Lanes)
            );
            total += weights[gene];
            for (int row = 0; row < groups; row++)
            {
                double weighted = weights[gene] * slopes[row * tiles.Lanes];
                first[row] += weighted;
                for (int column = 0; column <= row; column++)
                {
                    _covariance[row, column] += weighted * slopes[column * tiles.Lanes];
                }
            }
        }

        for (int row = 0; row < groups; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                _covariance[row, column] = (_covariance[row, column] - (first[row] * first[column] / total)) / total;
            }
        }
    }

    /// <summary>Null where they are better summed as any others are.</summary>
    public static PlainGenes? Of(SlopeTiles tiles, Family family, float[] noise, UsualSample usual)
    {
        int[] genes = tiles.Genes[..(tiles.PlainTiles * tiles.Lanes)];
        // The sums of the last slope stand for the total, which they are only if that slope is one throughout.
        bool hasEvenLevel = Enumerable
            .Range(1, tiles.PlainTiles)
            .All(tile =>
                !tiles.Cells.AsSpan((tiles.Starts[tile] - 1) * tiles.Lanes, tiles.Lanes).ContainsAnyExcept(1f)
            );
        if (
            !hasEvenLevel
            || tiles.Unknowns.Groups < FewestGroups
            || genes.Length < GenesPerGroup * tiles.Unknowns.Groups
        )
        {
            return null;
        }

        AlignedRows rows = new(SampleTerms<Lanes128>.Rows, genes.Length);
        SampleTerms<Lanes128> terms = new(rows);
        family.Transform(usual.Means.Pick(genes), terms.Floats(terms.Means));
        terms.Floats(terms.Means).CopyTo(terms.Floats(terms.Values));
        noise.Pick(genes).CopyTo(terms.Floats(terms.Noise));
        family.Examine(terms);
        float[] informations = [.. terms.Floats(terms.Informations)];
        GC.KeepAlive(rows);
        return new PlainGenes(tiles, informations);
    }

    /// <summary>Whether a sample's own variance of each slope is near the usual one.</summary>
    /// <param name="squares">Σ c J², in the order of the first sums.</param>
    public bool Fits(double[] first, double[] squares)
    {
        double Ratio(int group) =>
            (squares[group] - (first[group] * first[group] / first[^1])) / (first[^1] * _covariance[group, group]);
        return Enumerable.Range(0, _unknowns.Groups).All(group => Ratio(group) is > 1 / MostRatio and < MostRatio);
    }

    /// <summary>Adds their part to the lower triangle of a curvature.</summary>
    /// <param name="first">Σ c J, for the shares and then the library, whose slope is one.</param>
    [MethodImpl(Kernel)]
    public void AddTo(double[] curvature, double[] first)
    {
        for (int row = 0; row < first.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                curvature[Cell(row, column)] += Part(first, row, column);
            }
        }
    }

    /// <summary>Adds their part of ½ Σ c × skew × (J′ covariance J) × J, with each taken for their average gene.</summary>
    /// <param name="skew">Their mean, weighted by c.</param>
    [MethodImpl(Kernel)]
    public void AddHalfSkew(double[] halves, float[] covariance, double[] first, double skew)
    {
        double sum = 0;
        for (int row = 0; row < first.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                sum += (row == column ? 0.5 : 1) * covariance[Cell(row, column)] * Part(first, row, column);
            }
        }

        double halfVariance = sum / first[^1];
        for (int row = 0; row < first.Length; row++)
        {
            halves[_unknowns.Programs + row] += skew * halfVariance * first[row];
        }
    }

    [MethodImpl(Inline)]
    private int Cell(int row, int column) =>
        ((_unknowns.Programs + row) * _unknowns.Count) + _unknowns.Programs + column;

    [MethodImpl(Inline)]
    private double Part(double[] first, int row, int column) =>
        (first[row] * first[column] / first[^1]) + (row < _unknowns.Groups ? first[^1] * _covariance[row, column] : 0);
}
