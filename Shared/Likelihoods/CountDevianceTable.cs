using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mssvae.Shared.Likelihoods;

/// <summary>
/// The mean deviance of a negative binomial count, Σₓ p(x) d(x). It is near one for a large mean, and falls to nothing
/// with it, so a shallow sample's deviance is low however well or badly the model fits.
/// </summary>
internal static class CountDevianceTable
{
    // Means go in half octaves and inverse dispersions in whole ones. Beyond these the result hardly changes.
    private const int MeanBits = 22;
    private const int NoiseBits = 23;
    private const float LowestMean = 1f / 4096;
    private const float HighestMean = 16;
    private const float LowestNoise = 1f / 16;
    private const float HighestNoise = 64;
    private const double NeglectedTail = 1e-4;

    private static readonly int Means = ((Bits(HighestMean) - Bits(LowestMean)) >> MeanBits) + 1;
    private static readonly int Noises = ((Bits(HighestNoise) - Bits(LowestNoise)) >> NoiseBits) + 1;
    private static readonly float[] Cells = [.. Enumerable.Range(0, Means * Noises).Select(Cell)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Look(ReadOnlySpan<float> means, float[] noise, Span<float> terms)
    {
        // The bits of a positive float rise with its log. The terms hold each gene's cell until it is read.
        Span<int> positions = MemoryMarshal.Cast<float, int>(terms);
        int[] rented = ArrayPool<int>.Shared.Rent(terms.Length);
        Span<int> rows = rented.AsSpan(0, terms.Length);
        Steps(means, LowestMean, HighestMean, MeanBits, positions);
        Steps(noise, LowestNoise, HighestNoise, NoiseBits, rows);
        TensorPrimitives.MultiplyAdd(rows, Means, positions, positions);
        ArrayPool<int>.Shared.Return(rented);
        float[] cells = Cells;
        for (int gene = 0; gene < terms.Length; gene++)
        {
            terms[gene] = cells[positions[gene]];
        }
    }

    private static int Bits(float value) => BitConverter.SingleToInt32Bits(value);

    private static void Steps(ReadOnlySpan<float> values, float lowest, float highest, int bits, Span<int> steps)
    {
        TensorPrimitives.Max(MemoryMarshal.Cast<float, int>(values), Bits(lowest), steps);
        TensorPrimitives.Min(steps, Bits(highest), steps);
        TensorPrimitives.Subtract(steps, Bits(lowest), steps);
        TensorPrimitives.ShiftRightArithmetic<int>(steps, bits, steps);
    }

    private static double Middle(int step, float lowest, int bits) =>
        BitConverter.Int32BitsToSingle(Bits(lowest) + (step << bits) + (1 << (bits - 1)));

    private static float Cell(int position)
    {
        double mean = Middle(position % Means, LowestMean, MeanBits);
        double phi = Middle(position / Means, LowestNoise, NoiseBits);
        double chance = Math.Pow(1 + (mean / phi), -phi);
        double sum = chance * -2 * Math.Log(chance);
        double left = 1 - chance;
        double enough = NeglectedTail * left;
        for (int count = 1; left > enough; count++)
        {
            chance *= (count - 1 + phi) / count * mean / (mean + phi);
            sum +=
                chance
                * 2
                * ((count * Math.Log(count / mean)) - ((count + phi) * Math.Log((count + phi) / (mean + phi))));
            left -= chance;
        }

        return (float)sum;
    }
}
