using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mssvae.Shared.Simd;

/// <summary>Rows of floats that never move, and that start where a cache line does.</summary>
/// <param name="width">A whole number of vectors.</param>
internal sealed unsafe class AlignedRows(int rows, int width)
{
    private const int LineBytes = 64;

    private readonly float[] _cells = GC.AllocateArray<float>(
        (rows * width) + (LineBytes / sizeof(float)),
        pinned: true
    );

    /// <summary>Valid while this object lives.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float* Row(int row)
    {
        nint first = (nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(_cells));
        return (float*)((first + LineBytes - 1) & -LineBytes) + ((long)row * width);
    }

    public Span<float> Span(int row) => new(Row(row), width);
}
