using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Numerics;

/// <summary>
/// The product of two large matrices. libtorch's comes from Intel's MKL, which leaves AVX-512 unused on AMD's
/// processors, and only there does this take its place.
/// </summary>
internal static unsafe class WideProduct
{
    // So many rows by one tile of columns fill the registers.
    private const int Height = 6;
    private const int Width = 64;

    // The right matrix is taken in pieces that stay in the first cache.
    private const int Depth = 128;

    // "Auth", with which AMD's name for its processors begins.
    private static readonly bool IsFaster = Avx512F.IsSupported && X86Base.CpuId(0, 0).Ebx == 0x68747541;

    public static Tensor Of(Tensor left, Tensor right)
    {
        if (!Suits(left, right))
        {
            return left.matmul(right);
        }

        Tensor product = torch.zeros(left.shape[0], right.shape[1]);
        AddByTiles(product, left, right);
        return product;
    }

    /// <summary>Takes the product from a contiguous matrix, in place.</summary>
    public static void Subtract(Tensor from, Tensor left, Tensor right)
    {
        if (Suits(left, right) && from.is_contiguous())
        {
            using Tensor negated = -left;
            AddByTiles(from, negated, right);
        }
        else
        {
            from.addmm_(left, right, 1, -1);
        }
    }

    /// <summary>For matrices of floats on the CPU. Each cell is summed in one order, whatever the threads.</summary>
    public static void AddByTiles(Tensor sums, Tensor left, Tensor right)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        (int rows, int inner, int columns) = ((int)left.shape[0], (int)left.shape[1], (int)right.shape[1]);
        int strips = ((rows - 1) / Height) + 1;
        Tensor padded = torch.cat([left, torch.zeros((strips * Height) - rows, inner)]);
        Tensor inStrips = padded.reshape(strips, Height, inner).transpose(1, 2).contiguous();
        bool isTransposed = !right.is_contiguous() && right.t().is_contiguous();
        Operands operands = new(
            RowMajor.Of<float>(inStrips.view(strips, -1)),
            RowMajor.Of<float>(isTransposed ? right.t() : right.contiguous()),
            isTransposed,
            RowMajor.Of<float>(sums),
            rows
        );
        nint AddToPanel(int panel, ParallelLoopState _, nint room)
        {
            AddToColumns(operands, first: panel * Width, new RowMajor<float>((float*)room, Width));
            return room;
        }

        nint NewRoom() =>
            (nint)NativeMemory.AlignedAlloc((nuint)((Depth + (strips * Height)) * Width * sizeof(float)), 64);
        Parallel.For(0, ((columns - 1) / Width) + 1, Threads.Options, NewRoom, AddToPanel, room =>
            NativeMemory.AlignedFree((void*)room)
        );
    }

    private static bool Suits(Tensor left, Tensor right) =>
        IsFaster
        && right.device_type == DeviceType.CPU
        && left.shape is [>= Height, > 0]
        && right.shape is [_, >= 2 * Width]
        && right.shape[0] == left.shape[1];

    // The room has a piece of the right matrix, and then the sums.
    [MethodImpl(Kernel)]
    private static void AddToColumns(Operands operands, int first, RowMajor<float> room)
    {
        int inner = operands.Strips.Width / Height;
        int width = Math.Min(Width, operands.Sums.Width - first);
        RowMajor<float> sums = new(room.Row(Depth), Width);
        new Span<float>(room.Start, (Depth + (operands.Rows + Height - 1) / Height * Height) * Width).Clear();
        for (int start = 0; start < inner; start += Depth)
        {
            int depth = Math.Min(Depth, inner - start);
            if (operands.IsTransposed)
            {
                Transpose(new RowMajor<float>(operands.Right.Row(first) + start, inner), room, width, depth);
            }
            else
            {
                for (int row = 0; row < depth; row++)
                {
                    operands.Right.RowSpan(start + row).Slice(first, width).CopyTo(room.RowSpan(row));
                }
            }

            for (int row = 0; row < operands.Rows; row += Height)
            {
                float* strip = operands.Strips.Row(row / Height) + (start * Height);
                AddProduct(strip, (Tile<Lanes512>*)room.Start, depth, (Tile<Lanes512>*)sums.Row(row));
            }
        }

        for (int row = 0; row < operands.Rows; row++)
        {
            Span<float> cells = operands.Sums.RowSpan(row).Slice(first, width);
            TensorPrimitives.Add(cells, sums.RowSpan(row)[..width], cells);
        }
    }

    [MethodImpl(Kernel)]
    private static void Transpose(RowMajor<float> source, RowMajor<float> destination, int rows, int columns)
    {
        for (int row = 0; row < rows; row++)
        {
            float* cells = source.Row(row);
            float* column = destination.Column(row);
            for (int at = 0; at < columns; at++)
            {
                column[at * Width] = cells[at];
            }
        }
    }

    [MethodImpl(Kernel)]
    private static void AddProduct(float* strip, Tile<Lanes512>* piece, int depth, Tile<Lanes512>* sums)
    {
        Tile<Lanes512> first = sums[0];
        Tile<Lanes512> second = sums[1];
        Tile<Lanes512> third = sums[2];
        Tile<Lanes512> fourth = sums[3];
        Tile<Lanes512> fifth = sums[4];
        Tile<Lanes512> sixth = sums[5];
        for (int step = 0; step < depth; step++, strip += Height)
        {
            Tile<Lanes512> right = piece[step];
            first.Add(right, Lanes512.Of(strip[0]));
            second.Add(right, Lanes512.Of(strip[1]));
            third.Add(right, Lanes512.Of(strip[2]));
            fourth.Add(right, Lanes512.Of(strip[3]));
            fifth.Add(right, Lanes512.Of(strip[4]));
            sixth.Add(right, Lanes512.Of(strip[5]));
        }

        sums[0] = first;
        sums[1] = second;
        sums[2] = third;
        sums[3] = fourth;
        sums[4] = fifth;
        sums[5] = sixth;
    }

    /// <param name="Strips">The left matrix: a row for each strip of its rows, which holds that column by column.</param>
    private sealed record Operands(
        RowMajor<float> Strips,
        RowMajor<float> Right,
        bool IsTransposed,
        RowMajor<float> Sums,
        int Rows
    );
}
