using System.Numerics.Tensors;

namespace Mssvae.Training.Findings;

/// <summary>Takes the groups' means and the covariates out of a column, by least squares.</summary>
internal sealed class Adjustment
{
    // A column with less than this share of its sum of squares left is explained, but for rounding.
    private const double LeastLeft = 1e-12;

    private readonly int[][] _groups;
    private readonly List<double[]> _basis = [];

    /// <param name="groups">The positions of each group's units.</param>
    public Adjustment(int[][] groups, IEnumerable<double[]> covariates)
    {
        _groups = groups;
        foreach (double[] covariate in covariates)
        {
            if (Residual(covariate) is double[] left)
            {
                TensorPrimitives.Divide(left, TensorPrimitives.Norm<double>(left), left);
                _basis.Add(left);
            }
        }
    }

    /// <summary>Orthonormal columns that span the covariates within the groups.</summary>
    public IReadOnlyList<double[]> Basis => _basis;

    /// <summary>The degrees of freedom that are left.</summary>
    public int Freedom => _groups.Sum(units => units.Length - 1) - _basis.Count;

    /// <summary>Null if nothing is left.</summary>
    public double[]? Residual(double[] column)
    {
        double[] left = [.. column];
        foreach (int[] units in _groups)
        {
            double mean = units.Average(unit => column[unit]);
            Array.ForEach(units, unit => left[unit] -= mean);
        }

        foreach (double[] direction in _basis)
        {
            TensorPrimitives.MultiplyAdd(direction, -TensorPrimitives.Dot<double>(direction, left), left, left);
        }

        double before = TensorPrimitives.SumOfSquares<double>(column);
        return TensorPrimitives.SumOfSquares<double>(left) > LeastLeft * before ? left : null;
    }
}
