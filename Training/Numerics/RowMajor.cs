using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Training.Numerics;

/// <summary>A view of a matrix whose rows lie one after the other. It owns no memory and checks no bounds.</summary>
internal readonly unsafe struct RowMajor<T>(T* start, int width)
    where T : unmanaged
{
    public readonly T* Start = start;
    public readonly int Width = width;

    public ref T this[int row, int column]
    {
        [MethodImpl(Inline)]
        get => ref Row(row)[column];
    }

    [MethodImpl(Inline)]
    public T* Row(int row) => Start + (row * Width);

    [MethodImpl(Inline)]
    public Span<T> RowSpan(int row) => new(Row(row), Width);

    /// <summary>The part that has this cell at its top left. Its rows lie as far apart.</summary>
    [MethodImpl(Inline)]
    public RowMajor<T> From(int row, int column) => new(Row(row) + column, Width);

    /// <summary>The top of a column, whose cells are <see cref="Width"/> apart.</summary>
    [MethodImpl(Inline)]
    public T* Column(int column) => Start + column;
}

internal static unsafe class RowMajor
{
    /// <summary>The first cell of a contiguous CPU tensor of floats, valid while the tensor lives.</summary>
    public static float* Pointer(Tensor tensor) =>
        (float*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(tensor.Floats()));

    /// <summary>
    /// A contiguous CPU matrix of floats, valid while the tensor lives. <typeparamref name="T"/> is a float, or a
    /// vector of them that divides a row.
    /// </summary>
    public static RowMajor<T> Of<T>(Tensor matrix)
        where T : unmanaged
    {
        int width = (int)matrix.shape[1] * sizeof(float) / sizeof(T);
        return new RowMajor<T>((T*)Pointer(matrix), width);
    }
}
