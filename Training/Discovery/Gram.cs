using System.Numerics.Tensors;

namespace Mssvae.Training.Discovery;

/// <summary>Inner products of spline columns. Every regression on a few of them is a small solve in here.</summary>
internal sealed class Gram(Tensor columns)
{
    private const double Ridge = 1e-5;
    private readonly double[] _cells = columns.@double().t().mm(columns.@double()).ToDoubles();

    public int Size { get; } = (int)columns.shape[1];

    public double this[int row, int column] => _cells[(row * Size) + column] + (row == column ? Ridge : 0);

    public static int[] SplineColumns(IEnumerable<int> factors) =>
        [.. factors.SelectMany(factor => Enumerable.Range(factor * SplineBasis.Size, SplineBasis.Size))];

    public static int[] LinearColumns(IEnumerable<int> factors) =>
        [.. factors.Select(factor => factor * SplineBasis.Size)];

    /// <summary>Inverts a positive definite matrix in place, by Gauss-Jordan elimination.</summary>
    public static void Invert(Span<double> matrix, int size)
    {
        for (int pivot = 0; pivot < size; pivot++)
        {
            Span<double> pivotRow = matrix.Slice(pivot * size, size);
            double inverse = 1 / pivotRow[pivot];
            pivotRow[pivot] = 1;
            TensorPrimitives.Multiply(pivotRow, inverse, pivotRow);
            for (int row = 0; row < size; row++)
            {
                if (row != pivot)
                {
                    Span<double> other = matrix.Slice(row * size, size);
                    double multiple = other[pivot];
                    other[pivot] = 0;
                    TensorPrimitives.MultiplyAdd(pivotRow, -multiple, other, other);
                }
            }
        }
    }

    /// <summary>Least squares on the given columns, from the target's inner product with each.</summary>
    public (double[] Coefficients, double Explained, double[] Inverse) Solve(
        int[] predictors,
        Func<int, double> productWith
    )
    {
        int size = predictors.Length;
        double[] inverse = new double[size * size],
            products = [.. predictors.Select(productWith)],
            coefficients = new double[size];
        for (int cell = 0; cell < inverse.Length; cell++)
        {
            inverse[cell] = this[predictors[cell / size], predictors[cell % size]];
        }

        Invert(inverse, size);
        for (int row = 0; row < size; row++)
        {
            coefficients[row] = TensorPrimitives.Dot<double>(inverse.AsSpan(row * size, size), products);
        }

        return (
            coefficients,
            coefficients.Zip(products, (coefficient, product) => coefficient * product).Sum(),
            inverse
        );
    }
}
