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
        List<int> missing = [];
        (int firstInvalid, int nonZero, int fractional, double sum, float highest, float least) = (
            -1,
            0,
            0,
            0,
            0,
            allowsNegatives ? -Largest : 0
        );
        int gene = 0;
        for (; gene <= values.Length - Vector<float>.Count; gene += Vector<float>.Count)
        {
            // Whole vectors, up to the first that holds a missing or invalid value.
            Vector<float> some = new(values[gene..]);
            if (
                !Vector.GreaterThanOrEqualAll(some, new Vector<float>(least))
                || !Vector.LessThanOrEqualAll(some, new Vector<float>(Largest))
            )
            {
                break;
            }

            nonZero += Vector<float>.Count - Vector.Count(some, 0f);
            fractional += Vector<float>.Count - Vector.CountWhereAllBitsSet(Vector.Equals(Vector.Floor(some), some));
            sum += Vector.Sum(Vector.WidenLower(some) + Vector.WidenUpper(some));
        }

        highest = gene > 0 ? TensorPrimitives.Max(values[..gene]) : 0;
        for (; gene < values.Length; gene++)
        {
            float value = values[gene];
            if (value >= least && value <= Largest)
            {
                nonZero += value != 0 ? 1 : 0;
                fractional += MathF.Floor(value) != value ? 1 : 0;
                (sum, highest) = (sum + value, float.MaxNative(highest, value));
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
}
