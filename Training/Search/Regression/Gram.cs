using System.Numerics.Tensors;

namespace Mssvae.Training.Search;

/// <summary>A least-squares fit.</summary>
/// <param name="Explained">A sum of squares.</param>
/// <param name="Inverse">Of the predictors' inner products.</param>
internal sealed record LeastSquares(double[] Coefficients, double Explained, Matrix<double> Inverse);

/// <summary>Inner products of spline columns. Every regression on a few of them is a small solve in here.</summary>
internal sealed class Gram
{
    private const double Ridge = 1e-5;
    private readonly Matrix<double> _products;

    public Gram(Tensor columns, double moreRidge = 0)
    {
        _products = columns.@double().t().mm(columns.@double()).ToDoubleMatrix();
        for (int column = 0; column < Size; column++)
        {
            _products[column, column] += Ridge + moreRidge;
        }
    }

    public int Size => _products.Rows;

    public double this[int row, int column] => _products[row, column];

    public static int[] SplineColumns(IEnumerable<int> factors) =>
        [.. factors.SelectMany(factor => Enumerable.Range(factor * SplineBasis.Size, SplineBasis.Size))];

    public static int[] LinearColumns(IEnumerable<int> factors) =>
        [.. factors.Select(factor => factor * SplineBasis.Size)];

    public ReadOnlySpan<double> Row(int row) => _products.Row(row);

    /// <summary>Least squares on the given columns, from the target's inner product with each.</summary>
    public LeastSquares Solve(int[] predictors, Func<int, double> productWith)
    {
        Matrix<double> inverse = new(predictors.Length, predictors.Length);
        for (int row = 0; row < predictors.Length; row++)
        {
            for (int column = 0; column < predictors.Length; column++)
            {
                inverse[row, column] = _products[predictors[row], predictors[column]];
            }
        }

        inverse.Invert();
        double[] products = [.. predictors.Select(productWith)];
        double[] coefficients = new double[predictors.Length];
        for (int row = 0; row < predictors.Length; row++)
        {
            coefficients[row] = TensorPrimitives.Dot<double>(inverse.Row(row), products);
        }

        return new LeastSquares(coefficients, MatrixMath.Dot(coefficients, products), inverse);
    }
}
