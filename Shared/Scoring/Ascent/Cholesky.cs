using System.Numerics;
using System.Runtime.CompilerServices;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// A small positive definite matrix as U′ U, with U upper triangular. It has room for one matrix after another.
/// </summary>
internal sealed unsafe class Cholesky(int mostRows)
{
    private readonly int _width = Padded(mostRows);
    private readonly double[] _upper = new double[mostRows * Padded(mostRows)];
    private readonly double[] _inverse = new double[mostRows * Padded(mostRows)];
    private int _size;

    public double LogDeterminant => 2 * Enumerable.Range(0, _size).Sum(row => Math.Log(this[row, row]));

    // Rows are padded to runs of four vectors, so that the processor has four sums to work on at once.
    private static int Run => 4 * Vector<double>.Count;

    /// <summary>Of the matrix until it is factored, and then of U. Those under the diagonal play no part.</summary>
    public ref double this[int row, int column]
    {
        [MethodImpl(Inline)]
        get => ref _upper[(row * _width) + column];
    }

    /// <summary>Row i of U is that of the matrix less Σ U[k, i] × row k, over the root of its diagonal.</summary>
    [MethodImpl(Kernel)]
    public void Factor(int size)
    {
        _size = size;
        fixed (double* upper = _upper)
        {
            for (int row = 0; row < size; row++)
            {
                double* current = upper + (row * _width);
                Subtract(current, first: row, upper, count: row, weights: upper + row, stride: _width);
                Scale(current, first: row, 1 / Math.Sqrt(current[row]));
            }
        }
    }

    [MethodImpl(Kernel)]
    public double[] Solve(double[] target)
    {
        // A row is zero beyond the matrix, and before the diagonal within that one's run. So whole vectors serve.
        double* cells = stackalloc double[_width];
        target.CopyTo(new Span<double>(cells, _size));
        double[] solution = new double[_size];
        fixed (double* upper = _upper)
        {
            for (int row = 0; row < _size; row++)
            {
                double* current = upper + (row * _width);
                solution[row] = cells[row] / current[row];
                Vector<double> solved = new(solution[row]);
                for (int at = VectorOf(row); at < _size; at += Vector<double>.Count)
                {
                    *(Vector<double>*)(cells + at) -= Vector.Load(current + at) * solved;
                }
            }

            new Span<double>(cells, _width).Clear();
            for (int row = _size - 1; row >= 0; row--)
            {
                double* current = upper + (row * _width);
                Vector<double> known = default;
                for (int at = VectorOf(_size - 1); at >= VectorOf(row); at -= Vector<double>.Count)
                {
                    known += Vector.Load(current + at) * Vector.Load(cells + at);
                }

                cells[row] = solution[row] = (solution[row] - Vector.Sum(known)) / current[row];
            }
        }

        return solution;
    }

    /// <summary>
    /// From the last row up: U × inverse is lower triangular, with 1/U[i, i] on its diagonal, and so each row follows
    /// from those below it.
    /// </summary>
    /// <param name="destination">A square matrix, row by row.</param>
    /// <param name="places">Each row's and column's place there.</param>
    [MethodImpl(Kernel)]
    public void WriteInverse(Span<float> destination, int side, int[] places)
    {
        Array.Clear(_inverse);
        fixed (
            double* upper = _upper,
                inverse = _inverse
        )
        {
            for (int row = _size - 1; row >= 0; row--)
            {
                double* factors = upper + (row * _width);
                double* current = inverse + (row * _width);
                Subtract(current, first: row, current + _width, count: _size - row - 1, factors + row + 1, stride: 1);
                Scale(current, first: row, 1 / factors[row]);

                double diagonal = 1 / factors[row];
                for (int column = row + 1; column < _size; column++)
                {
                    diagonal -= factors[column] * current[column];
                    inverse[(column * _width) + row] = current[column];
                }

                current[row] = diagonal / factors[row];
            }

            for (int row = 0; row < _size; row++)
            {
                Span<float> ofRow = destination.Slice(places[row] * side, side);
                for (int column = 0; column < _size; column++)
                {
                    ofRow[places[column]] = (float)inverse[(row * _width) + column];
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static int Padded(int length) => (length + Run - 1) / Run * Run;

    // Where the vector starts that holds a column.
    [MethodImpl(Inline)]
    private static int VectorOf(int column) => column / Vector<double>.Count * Vector<double>.Count;

    // values −= Σ weight × row, from the run that holds the first column that matters.
    [MethodImpl(Inline)]
    private void Subtract(double* values, int first, double* rows, int count, double* weights, int stride)
    {
        nint width = _width;
        for (int start = first / Run * Run; start < _size; start += Run)
        {
            Vector<double>* sums = (Vector<double>*)(values + start);
            (Vector<double> a, Vector<double> b, Vector<double> c, Vector<double> d) = (
                sums[0],
                sums[1],
                sums[2],
                sums[3]
            );
            double* row = rows + start;
            double* end = weights + (count * stride);
            for (double* next = weights; next < end; next += stride, row += width)
            {
                Vector<double> weight = new(-*next);
                a = Vector.MultiplyAddEstimate(((Vector<double>*)row)[0], weight, a);
                b = Vector.MultiplyAddEstimate(((Vector<double>*)row)[1], weight, b);
                c = Vector.MultiplyAddEstimate(((Vector<double>*)row)[2], weight, c);
                d = Vector.MultiplyAddEstimate(((Vector<double>*)row)[3], weight, d);
            }

            (sums[0], sums[1], sums[2], sums[3]) = (a, b, c, d);
        }
    }

    // What a run holds outside the columns that matter becomes zero, or it would grow from one matrix to the next.
    [MethodImpl(Inline)]
    private void Scale(double* values, int first, double factor)
    {
        Vector<double> end = new(_size);
        Vector<double> start = new(first);
        for (int column = first / Run * Run; column < Padded(_size); column += Vector<double>.Count)
        {
            Vector<double> columns = Vector<double>.Indices + new Vector<double>(column);
            Vector<long> matters = Vector.GreaterThanOrEqual(columns, start) & Vector.LessThan(columns, end);
            Vector<double>* cells = (Vector<double>*)(values + column);
            *cells = Vector.ConditionalSelect(matters, *cells * factor, Vector<double>.Zero);
        }
    }
}
