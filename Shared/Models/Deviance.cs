using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Models;

/// <summary>
/// How badly expected values miss a sample: twice the log likelihood lost against a perfect prediction.
/// </summary>
/// <param name="dispersions">Per gene: the inverse dispersion, or the noise variance.</param>
public sealed class Deviance(Likelihood likelihood, ValueTransform transform, float[] dispersions)
{
    /// <summary>The sum over genes, leaving out those whose value is NaN.</summary>
    public double Total(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(values.Length);
        Span<float> terms = rented.AsSpan(0, values.Length);
        PerGene(values, expected, terms);
        if (TensorPrimitives.IsNaNAny(values))
        {
            for (int gene = 0; gene < terms.Length; gene++)
            {
                terms[gene] = float.IsNaN(values[gene]) ? 0 : terms[gene];
            }
        }

        double total = Sum(terms);
        ArrayPool<float>.Shared.Return(rented);
        return total;
    }

    // In blocks of a fixed size: the library's own sum depends on where the array happens to lie in memory.
    private static double Sum(ReadOnlySpan<float> terms)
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

    public void PerGene(ReadOnlySpan<float> values, ReadOnlySpan<float> expected, Span<float> terms)
    {
        if (likelihood == Likelihood.Nb)
        {
            CountTerms(values, expected, terms);
            return;
        }

        float[] rented = ArrayPool<float>.Shared.Rent(2 * values.Length);
        GaussianTerms(values, expected, terms, rented.AsSpan(0, 2 * values.Length));
        ArrayPool<float>.Shared.Return(rented);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CountTerms(ReadOnlySpan<float> values, ReadOnlySpan<float> expected, Span<float> terms)
    {
        int width = Vector<float>.Count;
        int gene = 0;
        for (; gene + width <= values.Length; gene += width)
        {
            Vector<float> inverseDispersions = new(dispersions.AsSpan(gene));
            CountTerm(new(values[gene..]), new(expected[gene..]), inverseDispersions).CopyTo(terms[gene..]);
        }

        for (; gene < values.Length; gene++)
        {
            terms[gene] = CountTerm(new(values[gene]), new(expected[gene]), new(dispersions[gene]))[0];
        }
    }

    /// <summary>2 (x log(x/μ) − (x + φ) log((x + φ)/(μ + φ))).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> CountTerm(Vector<float> count, Vector<float> mean, Vector<float> inverseDispersion)
    {
        // Regrouped as x log(x/(μ r)) − φ log r with r = (x + φ)/(μ + φ), which stays exact in float32 for large
        // counts.
        Vector<float> ratio = (count + inverseDispersion) / (mean + inverseDispersion);

        // The floor keeps the log of a zero count finite.
        Vector<float> floored = Vector.MaxNative(count, new Vector<float>(1e-20f));
        return 2 * ((count * Log(floored / (mean * ratio))) - (inverseDispersion * Log(ratio)));
    }

    // For positive numbers, without the library's special cases, which cost more than the log itself. With
    // v = 2ⁿ m and m within a factor √2 of one, log m = 2 atanh s for s = (m − 1)/(m + 1), and |s| < 0.172.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Log(Vector<float> value)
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

    /// <summary>(x − μ)²/σ² on the model's scale.</summary>
    private void GaussianTerms(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> expected,
        Span<float> terms,
        Span<float> scratch
    )
    {
        Span<float> scaledValues = scratch[..values.Length];
        Span<float> scaledExpected = scratch[values.Length..];
        OnModelScale(values, scaledValues);
        OnModelScale(expected, scaledExpected);
        TensorPrimitives.Subtract(scaledValues, scaledExpected, terms);
        TensorPrimitives.Multiply(terms, terms, terms);
        TensorPrimitives.Divide(terms, dispersions, terms);
    }

    private void OnModelScale(ReadOnlySpan<float> values, Span<float> destination)
    {
        values.CopyTo(destination);
        if (transform == ValueTransform.Log)
        {
            TensorPrimitives.LogP1(destination, destination);
        }
    }
}
