using System.Numerics;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Simd;

/// <summary>Functions on the runtime's own vectors, for loops over the genes of one sample.</summary>
internal static class VectorMath
{
    // In blocks of a fixed size: the library's own sum depends on where the array happens to lie in memory.
    public static double Sum(ReadOnlySpan<float> terms)
    {
        double total = 0;
        int summed = 0;
        for (; summed <= terms.Length - Vector<float>.Count; summed += Vector<float>.Count)
        {
            total += Vector.Sum(new Vector<float>(terms[summed..]));
        }

        foreach (float term in terms[summed..])
        {
            total += term;
        }

        return total;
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
