using System.Numerics;
using System.Numerics.Tensors;

namespace Mssvae.Inference.Engine;

/// <summary>What one pass over a sample's modelled genes shows.</summary>
/// <param name="Missing">The positions of NaN.</param>
/// <param name="FirstInvalid">The position of the first value that the model cannot take, or -1.</param>
internal sealed record ValueTally(
    int[] Missing,
    int FirstInvalid,
    int NonZero,
    int Fractional,
    double Sum,
    float Highest
)
{
    // Far above any expression value, and far enough below the float32 limit that nothing overflows.
    public const float Largest = 1e12f;

    public static ValueTally Of(ReadOnlySpan<float> values, bool allowsNegatives)
    {
        float least = allowsNegatives ? -Largest : 0;
        ValidPrefix prefix = TallyValidVectors(values, least);

        // The rest goes one value at a time.
        List<int> missing = [];
        int firstInvalid = -1;
        int nonZero = prefix.NonZero;
        int fractional = prefix.Fractional;
        double sum = prefix.Sum;
        float highest = prefix.Length > 0 ? TensorPrimitives.Max(values[..prefix.Length]) : 0;
        for (int gene = prefix.Length; gene < values.Length; gene++)
        {
            float value = values[gene];
            if (value >= least && value <= Largest)
            {
                nonZero += value != 0 ? 1 : 0;
                fractional += MathF.Floor(value) != value ? 1 : 0;
                sum += value;
                highest = float.MaxNative(highest, value);
            }
            else if (float.IsNaN(value))
            {
                missing.Add(gene);
            }
            else if (firstInvalid < 0)
            {
                firstInvalid = gene;
            }
        }

        return new ValueTally([.. missing], firstInvalid, nonZero, fractional, sum, highest);
    }

    /// <summary>Takes whole vectors, up to the first that holds a missing or invalid value.</summary>
    private static ValidPrefix TallyValidVectors(ReadOnlySpan<float> values, float least)
    {
        Vector<float> floor = new(least);
        Vector<float> ceiling = new(Largest);
        int length = 0;
        int nonZero = 0;
        int fractional = 0;
        double sum = 0;
        while (length <= values.Length - Vector<float>.Count)
        {
            Vector<float> block = new(values[length..]);
            if (!Vector.GreaterThanOrEqualAll(block, floor) || !Vector.LessThanOrEqualAll(block, ceiling))
            {
                break;
            }

            int zeros = Vector.Count(block, 0f);
            int wholeNumbers = Vector.CountWhereAllBitsSet(Vector.Equals(Vector.Floor(block), block));
            nonZero += Vector<float>.Count - zeros;
            fractional += Vector<float>.Count - wholeNumbers;
            sum += Vector.Sum(Vector.WidenLower(block) + Vector.WidenUpper(block));
            length += Vector<float>.Count;
        }

        return new ValidPrefix(length, nonZero, fractional, sum);
    }

    private readonly record struct ValidPrefix(int Length, int NonZero, int Fractional, double Sum);
}
