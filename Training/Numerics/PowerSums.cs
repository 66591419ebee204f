using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mssvae.Training.Numerics;

/// <summary>Each column's sums of squares and of fourth powers. A plain matrix on the CPU is not copied for them.</summary>
internal static class PowerSums
{
    // Each share of the rows has sums of its own, so that the order of adding is the same whatever the threads.
    private const int RowsPerShare = 128;

    public static Tensor ColumnSquares(this Tensor matrix)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor squares = matrix.IsPlain() ? matrix.ColumnPowers().Squares : matrix.square().SumRows();
        return squares.MoveToOuterDisposeScope();
    }

    /// <summary>Each column's root sum of squares, which is never quite zero.</summary>
    public static Tensor ColumnLengths(this Tensor matrix) => matrix.ColumnSquares().sqrt() + Tiny;

    public static (Tensor Squares, Tensor Fourths) ColumnPowers(this Tensor matrix)
    {
        if (!matrix.IsPlain())
        {
            using Tensor cells = matrix.square();
            return (cells.SumRows(), cells.pow_(2).SumRows());
        }

        (int rows, int columns) = ((int)matrix.shape[0], (int)matrix.shape[1]);
        using Tensor squares = torch.zeros((rows / RowsPerShare) + 1, columns);
        using Tensor fourths = torch.zeros_like(squares);
        RowMajor<float> values = RowMajor.Of<float>(matrix);
        (RowMajor<float> ofSquares, RowMajor<float> ofFourths) = (
            RowMajor.Of<float>(squares),
            RowMajor.Of<float>(fourths)
        );
        Threads.InShares(rows, RowsPerShare, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                Add(
                    values.RowSpan(row),
                    ofSquares.RowSpan(first / RowsPerShare),
                    ofFourths.RowSpan(first / RowsPerShare)
                );
            }
        });
        return (squares.SumRows(), fourths.SumRows());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Add(ReadOnlySpan<float> values, Span<float> squares, Span<float> fourths)
    {
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(values);
        Span<Vector<float>> vectorSquares = MemoryMarshal.Cast<float, Vector<float>>(squares);
        Span<Vector<float>> vectorFourths = MemoryMarshal.Cast<float, Vector<float>>(fourths);
        for (int at = 0; at < vectors.Length; at++)
        {
            Vector<float> square = vectors[at] * vectors[at];
            vectorSquares[at] += square;
            vectorFourths[at] += square * square;
        }

        for (int at = vectors.Length * Vector<float>.Count; at < values.Length; at++)
        {
            float square = values[at] * values[at];
            squares[at] += square;
            fourths[at] += square * square;
        }
    }
}
