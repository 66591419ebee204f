using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Numerics;

/// <summary>Copies a matrix's rows to columns. libtorch moves one cell at a time, and this a square of them.</summary>
internal static unsafe class Transposer
{
    private const int Side = 8;

    // So many rows fill whole cache lines of each column, and are few enough for the processor to fetch ahead.
    private const int BandRows = 2 * Side;

    // A smaller share is not worth a thread.
    private const int CellsPerShare = 1 << 18;

    /// <summary>As <c>t().contiguous()</c>, outside the record of gradients. It is a copy if the matrix is contiguous.</summary>
    public static Tensor Transposed(this Tensor matrix)
    {
        if (!matrix.IsPlain())
        {
            using Tensor view = matrix.t();
            return view.contiguous();
        }

        (int rows, int columns) = ((int)matrix.shape[0], (int)matrix.shape[1]);
        Tensor transposed = torch.empty(columns, rows);
        RowMajor<float> source = RowMajor.Of<float>(matrix);
        RowMajor<float> destination = RowMajor.Of<float>(transposed);
        Threads.InShares(rows, BandRows * (1 + (CellsPerShare / BandRows / Math.Max(1, columns))), (first, count) =>
            Copy(source.From(first, 0), destination.From(0, first), count, columns)
        );
        return transposed;
    }

    /// <param name="rows">Of the source.</param>
    [MethodImpl(Kernel)]
    public static void Copy(RowMajor<float> source, RowMajor<float> destination, int rows, int columns)
    {
        int squareRows = Avx.IsSupported ? rows / Side * Side : 0;
        int squareColumns = columns / Side * Side;
        for (int band = 0; band < squareRows; band += BandRows)
        {
            for (int column = 0; column < squareColumns; column += Side)
            {
                for (int row = band; row < Math.Min(squareRows, band + BandRows); row += Side)
                {
                    float* from = source.Row(row) + column;
                    float* to = destination.Row(column) + row;
                    CopyFourColumns(from, source.Width, to, destination.Width);
                    CopyFourColumns(from + 4, source.Width, to + (4 * destination.Width), destination.Width);
                }
            }
        }

        for (int row = 0; row < rows; row++)
        {
            for (int column = row < squareRows ? squareColumns : 0; column < columns; column++)
            {
                destination[column, row] = source[row, column];
            }
        }
    }

    // Of eight rows. Each vector starts with a row in its lower half, and the fourth next in its upper one.
    [MethodImpl(Inline)]
    private static void CopyFourColumns(float* from, nint fromStep, float* to, nint toStep)
    {
        Vector256<float> first = TwoRows(from, fromStep);
        Vector256<float> second = TwoRows(from + fromStep, fromStep);
        Vector256<float> third = TwoRows(from + (2 * fromStep), fromStep);
        Vector256<float> fourth = TwoRows(from + (3 * fromStep), fromStep);

        Vector256<float> leftOfOdd = Avx.UnpackLow(first, third);
        Vector256<float> leftOfEven = Avx.UnpackLow(second, fourth);
        Vector256<float> rightOfOdd = Avx.UnpackHigh(first, third);
        Vector256<float> rightOfEven = Avx.UnpackHigh(second, fourth);
        Avx.Store(to, Avx.UnpackLow(leftOfOdd, leftOfEven));
        Avx.Store(to + toStep, Avx.UnpackHigh(leftOfOdd, leftOfEven));
        Avx.Store(to + (2 * toStep), Avx.UnpackLow(rightOfOdd, rightOfEven));
        Avx.Store(to + (3 * toStep), Avx.UnpackHigh(rightOfOdd, rightOfEven));
    }

    [MethodImpl(Inline)]
    private static Vector256<float> TwoRows(float* row, nint step) =>
        Vector256.Create(Vector128.Load(row), Vector128.Load(row + (4 * step)));
}
