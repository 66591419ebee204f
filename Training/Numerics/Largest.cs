using System.Numerics;
using System.Runtime.CompilerServices;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Finds the few largest of thousands of values. libtorch's topk copies and pairs up every one; this passes over whole
/// vectors that hold none.
/// </summary>
internal static class Largest
{
    /// <summary>The positions of the cells of the largest size in each row of a CPU matrix, in no order.</summary>
    public static Tensor InRows(Tensor matrix, int count)
    {
        using Tensor cells = matrix.contiguous();
        int width = (int)matrix.shape[1];
        long[] positions = new long[matrix.shape[0] * count];
        ReadOnlySpan<float> values = cells.Floats();
        PriorityQueue<int, float> kept = new(count);
        for (int row = 0; row < matrix.shape[0]; row++)
        {
            Offer(values.Slice(row * width, width), count, kept);
            for (int place = 0; place < count; place++)
            {
                positions[(row * count) + place] = kept.Dequeue();
            }
        }

        return torch.tensor(positions, [matrix.shape[0], count]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Offer(ReadOnlySpan<float> row, int count, PriorityQueue<int, float> kept)
    {
        for (int position = 0; position < count; position++)
        {
            kept.Enqueue(position, Math.Abs(row[position]));
        }

        kept.TryPeek(out _, out float least);
        for (int start = count; start < row.Length; start += Vector<float>.Count)
        {
            int end = Math.Min(row.Length, start + Vector<float>.Count);
            if (end < row.Length && !Vector.GreaterThanAny(Vector.Abs(new Vector<float>(row[start..])), new(least)))
            {
                continue;
            }

            for (int position = start; position < end; position++)
            {
                if (Math.Abs(row[position]) > least)
                {
                    kept.DequeueEnqueue(position, Math.Abs(row[position]));
                    kept.TryPeek(out _, out least);
                }
            }
        }
    }
}
