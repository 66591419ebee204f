using System.Numerics;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Scoring;

/// <summary>A small positive definite matrix as L L′, with L lower triangular.</summary>
internal sealed class Cholesky
{
    private readonly double[] _lower;
    private readonly int _size;

    /// <param name="cells">Row by row. Only the lower triangle is read, and it is used up.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Cholesky(double[] cells, int size)
    {
        _lower = cells;
        _size = size;
        for (int row = 0; row < size; row++)
        {
            Span<double> current = Row(row);
            Substitute(current[..row], first: 0);
            current[row] = Math.Sqrt(current[row] - Dot(current[..row], current));
        }
    }

    public double LogDeterminant => 2 * Enumerable.Range(0, _size).Sum(row => Math.Log(Row(row)[row]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Solve(double[] target)
    {
        double[] solution = [.. target];
        Substitute(solution, first: 0);
        for (int row = _size - 1; row >= 0; row--)
        {
            Span<double> current = Row(row);
            solution[row] /= current[row];
            for (int column = 0; column < row; column++)
            {
                solution[column] -= current[column] * solution[row];
            }
        }

        return solution;
    }

    /// <summary>Row by row. Each cell is the inner product of two columns of L⁻¹.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Inverse()
    {
        double[] columns = new double[_size * _size];
        double[] inverse = new double[_size * _size];
        for (int row = 0; row < _size; row++)
        {
            Span<double> column = columns.AsSpan(row * _size, _size);
            column[row] = 1;
            Substitute(column, first: row);
            for (int earlier = 0; earlier <= row; earlier++)
            {
                double cell = Dot(column[row..], columns.AsSpan((earlier * _size) + row));
                inverse[(row * _size) + earlier] = cell;
                inverse[(earlier * _size) + row] = cell;
            }
        }

        return inverse;
    }

    // Over the length of the first. The rows are so short that a call to the library's would cost more than the sum.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        int at = 0;
        Vector<double> sums = default;
        for (; at <= left.Length - Vector<double>.Count; at += Vector<double>.Count)
        {
            sums += new Vector<double>(left[at..]) * new Vector<double>(right[at..]);
        }

        double sum = Vector.Sum(sums);
        for (; at < left.Length; at++)
        {
            sum += left[at] * right[at];
        }

        return sum;
    }

    private Span<double> Row(int row) => _lower.AsSpan(row * _size, _size);

    // Solves L x = values in place, for values that are zero before the first.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Substitute(Span<double> values, int first)
    {
        for (int row = first; row < values.Length; row++)
        {
            Span<double> lower = Row(row);
            values[row] = (values[row] - Dot(values[first..row], lower[first..])) / lower[row];
        }
    }
}
