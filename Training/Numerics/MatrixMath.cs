using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mssvae.Training.Numerics;

internal static class MatrixMath
{
    public static Matrix<float> ToMatrix(this Tensor tensor) =>
        new(tensor.ToFloats(), (int)tensor.shape[0], (int)tensor.shape[1]);

    public static float[][] ToRows(this Tensor tensor)
    {
        Matrix<float> matrix = tensor.ToMatrix();
        return [.. Enumerable.Range(0, matrix.Rows).Select(row => matrix.Row(row).ToArray())];
    }

    public static Tensor ToTensor(this IReadOnlyList<float[]> rows) =>
        Tensors.From([.. rows.SelectMany(row => row)], rows.Count, rows[0].Length);

    public static Matrix<double> ToDoubleMatrix(this Tensor tensor) =>
        new(tensor.ToDoubles(), (int)tensor.shape[0], (int)tensor.shape[1]);

    public static Tensor ToTensor(this Matrix<float> matrix) => Tensors.From(matrix.Cells, matrix.Rows, matrix.Columns);

    public static Tensor ToTensor(this Matrix<double> matrix)
    {
        Tensor tensor = torch.empty(matrix.Rows, matrix.Columns, torch.float64);
        MemoryMarshal.AsBytes(matrix.Cells).CopyTo(tensor.bytes);
        return tensor;
    }

    /// <summary>The columns with a cell whose magnitude exceeds the floor.</summary>
    public static int[] ColumnsAbove(this Matrix<float> matrix, double floor)
    {
        bool IsAbove(int column) => Enumerable.Range(0, matrix.Rows).Any(row => Math.Abs(matrix[row, column]) > floor);
        return [.. Enumerable.Range(0, matrix.Columns).Where(IsAbove)];
    }

    /// <summary>Summed from left to right, so that the result is the same on every processor.</summary>
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double sum = 0;
        for (int index = 0; index < left.Length; index++)
        {
            sum += left[index] * right[index];
        }

        return sum;
    }

    public static double[] Times(this Matrix<double> matrix, ReadOnlySpan<double> vector)
    {
        double[] product = new double[matrix.Rows];
        for (int row = 0; row < product.Length; row++)
        {
            product[row] = Dot(matrix.Row(row), vector);
        }

        return product;
    }

    /// <summary>Inverts a positive definite matrix in place, by Gauss-Jordan elimination.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Invert(this Matrix<double> matrix)
    {
        for (int pivot = 0; pivot < matrix.Rows; pivot++)
        {
            Span<double> pivotRow = matrix.Row(pivot);
            double inverse = 1 / pivotRow[pivot];
            for (int row = 0; row < matrix.Rows; row++)
            {
                if (row != pivot)
                {
                    Span<double> other = matrix.Row(row);
                    double multiple = other[pivot] * inverse;
                    Subtract(other, pivotRow, multiple);

                    // Written last, as a vector that is read just after one of its cells was written has to wait.
                    other[pivot] = -multiple;
                }
            }

            foreach (ref double cell in pivotRow)
            {
                cell *= inverse;
            }

            pivotRow[pivot] = inverse;
        }
    }

    /// <summary>values −= multiple × other, for rows so short that a call to the library's would cost more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Subtract(Span<double> values, ReadOnlySpan<double> other, double multiple)
    {
        Span<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        ReadOnlySpan<Vector<double>> others = MemoryMarshal.Cast<double, Vector<double>>(other)[..vectors.Length];
        for (int at = 0; at < vectors.Length; at++)
        {
            vectors[at] = Vector.MultiplyAddEstimate(others[at], new(-multiple), vectors[at]);
        }

        for (int at = vectors.Length * Vector<double>.Count; at < values.Length; at++)
        {
            values[at] -= other[at] * multiple;
        }
    }
}
