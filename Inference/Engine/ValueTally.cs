namespace Mssvae.Inference.Engine;

/// <summary>What one pass over a sample's modelled genes shows.</summary>
/// <param name="Missing">The positions of NaN.</param>
/// <param name="FirstInvalid">The position of the first value that the model cannot take, or -1.</param>
internal sealed record ValueTally(int[] Missing, int FirstInvalid, int NonZero, int Fractional, double Sum, float Highest)
{
    // Far above any expression value, and far enough below the float32 limit that nothing overflows.
    public const float Largest = 1e12f;

    public static ValueTally Of(ReadOnlySpan<float> values, bool allowsNegatives)
    {
        List<int> missing = [];
        (int firstInvalid, int nonZero, int fractional, double sum, float highest, float least) = (-1, 0, 0, 0, 0, allowsNegatives ? -Largest : 0);
        for (int gene = 0; gene < values.Length; gene++)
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
