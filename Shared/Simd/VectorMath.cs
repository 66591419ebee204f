using System.Numerics;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Simd;

/// <summary>Functions on the runtime's own vectors, for loops over the genes of one sample.</summary>
internal static class VectorMath
{
    /// <summary>The sum of the terms of those genes whose value is not NaN.</summary>
    /// <remarks>In blocks of a fixed size: the library's own sum depends on where the array lies in memory.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double SumWhereKnown(ReadOnlySpan<float> terms, ReadOnlySpan<float> values)
    {
        double total = 0;
        int gene = 0;
        for (; gene <= terms.Length - Vector<float>.Count; gene += Vector<float>.Count)
        {
            total += Vector.Sum(
                Vector.AndNot(new Vector<float>(terms[gene..]), Vector.IsNaN(new Vector<float>(values[gene..])))
            );
        }

        for (; gene < terms.Length; gene++)
        {
            total += float.IsNaN(values[gene]) ? 0 : terms[gene];
        }

        return total;
    }

    /// <summary>How many of the values are not NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int CountKnown(ReadOnlySpan<float> values)
    {
        int missing = 0;
        int gene = 0;
        for (; gene <= values.Length - Vector<float>.Count; gene += Vector<float>.Count)
        {
            missing += Vector.CountWhereAllBitsSet(Vector.IsNaN(new Vector<float>(values[gene..])));
        }

        foreach (float value in values[gene..])
        {
            missing += float.IsNaN(value) ? 1 : 0;
        }

        return values.Length - missing;
    }

    // For positive numbers, without the library's special cases, which cost more than the log itself. With
    // v = 2ⁿ m and m within a factor √2 of one, log m = 2 atanh s for s = (m − 1)/(m + 1), and |s| < 0.172.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Log(Vector<float> value)
    {
        const int MantissaBits = 23;
        const int BitsOfRootOfHalf = 0x3f3504f3;
        Vector<int> bits = Vector.AsVectorInt32(value);
        Vector<int> exponent = (bits - new Vector<int>(BitsOfRootOfHalf)) >> MantissaBits;
        Vector<float> mantissa = Vector.AsVectorSingle(bits - (exponent << MantissaBits));

        Vector<float> s = (mantissa - Vector<float>.One) / (mantissa + Vector<float>.One);
        Vector<float> square = s * s;
        Vector<float> series = Vector.MultiplyAddEstimate(square, new(2 / 7f), new(2 / 5f));
        series = Vector.MultiplyAddEstimate(square, series, new(2 / 3f));
        series = Vector.MultiplyAddEstimate(square, series, new(2f));

        // Zero for a finite value, and NaN for any other.
        Vector<float> fault = value * 0;
        return (Vector.ConvertToSingle(exponent) * 0.6931472f) + Vector.MultiplyAddEstimate(s, series, fault);
    }
}
