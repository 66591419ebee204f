using System.Runtime.CompilerServices;

namespace Mssvae.Training.Cohorts;

/// <summary>What the checks before a fit need of a sample, so that one pass over a file serves them all.</summary>
/// <param name="Total">Of the finite values.</param>
/// <param name="Fingerprint">
/// A sum over the values that are not zero, the same for samples with the same values.
/// </param>
internal readonly record struct RowFacts(
    double Total,
    int NonZero,
    int Missing,
    float Lowest,
    float Highest,
    ulong Fingerprint
)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static RowFacts Of(SampleValues row)
    {
        double total = 0;
        int nonZero = 0;
        int missing = 0;
        float lowest = 0;
        float highest = 0;
        ulong fingerprint = 0;
        for (int entry = 0; entry < row.Values.Length; entry++)
        {
            float value = row.Values[entry];
            if (value == 0)
            {
                continue;
            }

            nonZero++;
            missing += float.IsNaN(value) ? 1 : 0;
            total += float.IsFinite(value) ? value : 0;
            lowest = value < lowest ? value : lowest;
            highest = value > highest ? value : highest;
            fingerprint += Mixed(((ulong)row.GeneAt(entry) << 32) | BitConverter.SingleToUInt32Bits(value));
        }

        return new RowFacts(total, nonZero, missing, lowest, highest, fingerprint);
    }

    /// <summary>For a test that a sample's extremes or its missing values would fail if any value did.</summary>
    public bool Has(Predicate<float> isBad) => isBad(Lowest) || isBad(Highest) || (Missing > 0 && isBad(float.NaN));

    // Multiplying by 2⁶⁴ over the golden ratio spreads neighbouring numbers far apart.
    private static ulong Mixed(ulong bits)
    {
        const ulong Golden = 0x9e3779b97f4a7c15;
        bits = (bits ^ (bits >> 32)) * Golden;
        bits = (bits ^ (bits >> 32)) * Golden;
        return bits ^ (bits >> 32);
    }
}
