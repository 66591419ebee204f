using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Finds the few largest of thousands of values. libtorch's topk copies and pairs up every one; this passes over whole
/// vectors that hold none.
/// </summary>
internal static class Largest
{
    /// <summary>The positions of the values of the largest size, falling. Of equal ones the earlier comes first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Of(ReadOnlySpan<float> values, int count)
    {
        ReadOnlySpan<Vector<float>> vectors = MemoryMarshal.Cast<float, Vector<float>>(values);
        float floor = Floor(vectors, count);

        // The bits of sizes rise as they do, so one number holds a size and its position.
        List<long> keys = new(2 * count);
        for (int at = 0; at <= vectors.Length; at++)
        {
            if (at < vectors.Length && Vector.LessThanAll(Vector.Abs(vectors[at]), new Vector<float>(floor)))
            {
                continue;
            }

            int end = Math.Min(values.Length, (at + 1) * Vector<float>.Count);
            for (int position = at * Vector<float>.Count; position < end; position++)
            {
                float size = Math.Abs(values[position]);
                if (!(size < floor))
                {
                    keys.Add(((long)~BitConverter.SingleToInt32Bits(size) << 32) + position);
                }
            }
        }

        keys.Sort();
        return [.. keys.Take(count).Select(key => (int)key)];
    }

    // The values are dealt out to twice as many heaps as are wanted. So many of the heaps' largest reach this size.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Floor(ReadOnlySpan<Vector<float>> vectors, int count)
    {
        Span<Vector<float>> heaps = stackalloc Vector<float>[(2 * count / Vector<float>.Count) + 1];
        for (int start = 0; start < vectors.Length; start += heaps.Length)
        {
            ReadOnlySpan<Vector<float>> round = vectors[start..Math.Min(vectors.Length, start + heaps.Length)];
            for (int heap = 0; heap < round.Length; heap++)
            {
                heaps[heap] = Vector.MaxNative(Vector.Abs(round[heap]), heaps[heap]);
            }
        }

        Span<float> sizes = MemoryMarshal.Cast<Vector<float>, float>(heaps);
        sizes.Sort();
        return sizes[^count];
    }
}
