using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Scoring;

/// <summary>What one pass over a sample's modelled genes shows.</summary>
/// <param name="Missing">The number of NaN.</param>
/// <param name="FirstInvalid">The position of the first value that the model cannot take, or -1.</param>
internal sealed record ValueTally(int Missing, int FirstInvalid, int NonZero, int Fractional, double Sum, float Highest)
{
    // Far above any expression value, and far enough below the float32 limit that nothing overflows.
    public const float Largest = 1e12f;

    // As in a fit, estimated counts have over a fifth of whole numbers.
    private const double MostFractionalShare = 0.8;

    public bool IsMostlyFractional => Fractional > MostFractionalShare * NonZero;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ValueTally Of(ReadOnlySpan<float> values, bool allowsNegatives)
    {
        int width = Vector<float>.Count;
        Vector<float> floor = new(allowsNegatives ? -Largest : 0);
        Span<float> last = stackalloc float[width];
        (int missing, int firstInvalid, int nonZero, int fractional, double sum) = (0, -1, 0, 0, 0);
        Vector<float> highest = default;
        values[(values.Length / width * width)..].CopyTo(last);
        for (int start = 0; start < values.Length; start += width)
        {
            Vector<float> block = start + width <= values.Length ? new(values[start..]) : new(last);
            Vector<int> isInvalid = Vector.LessThan(block, floor) | Vector.GreaterThan(block, new(Largest));
            Vector<int> isMissing = Vector.AsVectorInt32(Vector.IsNaN(block));
            if (firstInvalid < 0 && isInvalid != Vector<int>.Zero)
            {
                firstInvalid = start + Vector.IndexOfWhereAllBitsSet(isInvalid);
            }

            // What is missing or invalid counts as zero from here on.
            block = Vector.AndNot(block, Vector.AsVectorSingle(isInvalid | isMissing));
            missing += Vector.CountWhereAllBitsSet(isMissing);
            nonZero += width - Vector.Count(block, 0f);
            fractional += width - Vector.CountWhereAllBitsSet(Vector.Equals(Vector.Floor(block), block));
            sum += Vector.Sum(Vector.WidenLower(block) + Vector.WidenUpper(block));
            highest = Vector.MaxNative(highest, block);
        }

        highest.CopyTo(last);
        return new ValueTally(missing, firstInvalid, nonZero, fractional, sum, TensorPrimitives.Max<float>(last));
    }
}
