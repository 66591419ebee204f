using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Products = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Training.Findings;

/// <summary>
/// A category's indicator columns X with the groups and covariates taken out. Only XᵀX is kept, which comes from
/// counts, so many cells and many levels cost little.
/// </summary>
internal sealed class LevelTable
{
    // In units. Less is rounding: the groups or the covariates explain that contrast.
    private const double LeastInformation = 1e-6;

    private readonly int[] _levelOfUnit;
    private readonly Products _products;

    public LevelTable(Observations seen, int[][] groups, Adjustment adjustment)
    {
        Levels = [.. seen.Values.Select(value => (int)value).Distinct().Order()];
        _levelOfUnit = [.. seen.Values.Select(value => Array.BinarySearch(Levels, (int)value))];
        Sizes = Counts(Enumerable.Range(0, seen.Count));

        // XᵀX = diag(sizes) − Σ counts countsᵀ / n over the groups − Σ sums sumsᵀ over the covariates' basis
        static Products Square(double[] row) => CreateVector.Dense(row).OuterProduct(CreateVector.Dense(row));
        IEnumerable<Products> ofGroups = groups.Select(units => Square(Counts(units)) / units.Length);
        IEnumerable<Products> ofCovariates = adjustment.Basis.Select(column => Square(Sums(column)));
        _products = ofGroups
            .Concat(ofCovariates)
            .Aggregate(CreateMatrix.DenseOfDiagonalArray(Sizes), (left, removed) => left - removed);
    }

    /// <summary>The trait's codes of the levels that are here. Everything else is by position among these.</summary>
    public int[] Levels { get; }

    public double[] Sizes { get; }

    /// <summary>
    /// One over the variance of the level's difference from the others, for a column of variance one.
    /// </summary>
    public double Information(int level) => _products[level, level];

    public IEnumerable<int> Comparable() =>
        Enumerable.Range(0, Levels.Length).Where(level => Information(level) > LeastInformation);

    public double[] Sums(double[] column)
    {
        double[] sums = new double[Levels.Length];
        foreach ((int level, double value) in _levelOfUnit.Zip(column))
        {
            sums[level] += value;
        }

        return sums;
    }

    /// <summary>sumsᵀ (XᵀX)⁺ sums, which is the sum of squares that the levels explain, and the rank of X.</summary>
    public (double SumOfSquares, int Contrasts) Explained(double[] sums)
    {
        Evd<double> axes = _products.Evd(Symmetricity.Symmetric);
        Vector<double> along = CreateVector.Dense(sums) * axes.EigenVectors;
        int[] kept = [.. Enumerable.Range(0, sums.Length).Where(axis => axes.D[axis, axis] > LeastInformation)];
        return (kept.Sum(axis => along[axis] * along[axis] / axes.D[axis, axis]), kept.Length);
    }

    private double[] Counts(IEnumerable<int> units)
    {
        double[] counts = new double[Levels.Length];
        foreach (int unit in units)
        {
            counts[_levelOfUnit[unit]]++;
        }

        return counts;
    }
}
