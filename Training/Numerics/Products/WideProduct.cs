using System.Collections.Concurrent;
using System.Runtime.Intrinsics.X86;
using Mssvae.Shared.Simd;

namespace Mssvae.Training.Numerics;

/// <summary>
/// The product of two large matrices. libtorch's comes from Intel's MKL, which leaves AVX-512 unused on AMD's
/// processors, and only there does this take its place.
/// </summary>
internal static class WideProduct
{
    // The right matrix is taken in square pieces that stay in the second cache.
    private const int PieceSide = 256;

    // One thread's share of the left matrix is high enough to repay the copy of those pieces.
    private const int ShareRows = 384;

    // With a shorter side, that copy costs more than the wider vectors save.
    private const int ShortestSide = 32;

    // "Auth", with which AMD's name for its processors begins.
    private static readonly bool IsFaster = Avx512F.IsSupported && X86Base.CpuId(0, 0).Ebx == 0x68747541;

    private static readonly ConcurrentBag<Panels<Lanes512>> SparePieces = [];

    /// <summary>As <c>matmul</c>, outside the record of gradients.</summary>
    public static Tensor Of(Tensor left, Tensor right) =>
        Suits(left, right) ? ByPieces(left, right) : left.matmul(right);

    /// <summary>For matrices of floats on the CPU. Each cell is summed in one order, whatever the threads.</summary>
    public static Tensor ByPieces(Tensor left, Tensor right)
    {
        (int rows, int inner, int columns) = ((int)left.shape[0], (int)left.shape[1], (int)right.shape[1]);
        Tensor product = torch.empty(rows, columns);
        using DisposeScope scope = torch.NewDisposeScope();
        bool isTransposed = !right.is_contiguous() && right.t().is_contiguous();
        RowMajor<float> sums = RowMajor.Of<float>(product);
        RowMajor<float> leftCells = RowMajor.Of<float>(left.t().Transposed());
        RowMajor<float> rightCells = RowMajor.Of<float>(isTransposed ? right.t() : right.contiguous());

        // Narrower shares of a small result keep every thread at work.
        int shareColumns = rows <= ShareRows && columns <= 2 * PieceSide ? PieceSide / 2 : PieceSide;
        int sharesAcross = ((columns - 1) / shareColumns) + 1;
        int sharesDown = ((rows - 1) / ShareRows) + 1;

        void FillShare(int share)
        {
            int row = share / sharesAcross * ShareRows;
            int column = share % sharesAcross * shareColumns;
            int height = Math.Min(ShareRows, rows - row);
            int width = Math.Min(shareColumns, columns - column);
            Panels<Lanes512> piece = SparePieces.TryTake(out Panels<Lanes512>? spare)
                ? spare
                : new(PieceSide, PieceSide);
            for (int cleared = row; cleared < row + height; cleared++)
            {
                sums.RowSpan(cleared).Slice(column, width).Clear();
            }

            for (int start = 0; start < inner; start += PieceSide)
            {
                RowMajor<float> source = isTransposed ? rightCells.From(column, start) : rightCells.From(start, column);
                piece.Fill(source, Math.Min(PieceSide, inner - start), width, isTransposed);
                piece.AddProduct(sums.From(row, column), leftCells.From(row, start), height);
            }

            SparePieces.Add(piece);
        }

        Parallel.For(0, sharesDown * sharesAcross, Threads.Options, FillShare);
        return product;
    }

    private static bool Suits(Tensor left, Tensor right) =>
        IsFaster
        && right.device_type == DeviceType.CPU
        && left.shape is [>= ShortestSide, >= ShortestSide]
        && right.shape is [_, >= 2 * ShortestSide]
        && right.shape[0] == left.shape[1];
}
