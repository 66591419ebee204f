using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;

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
        float[] rented = ArrayPool<float>.Shared.Rent(2 * values.Length);
        Span<float> scratch = rented.AsSpan(0, 2 * values.Length);
        if (likelihood == Likelihood.Nb)
        {
            CountTerms(values, expected, terms, scratch);
        }
        else
        {
            GaussianTerms(values, expected, terms, scratch);
        }

        ArrayPool<float>.Shared.Return(rented);
    }

    /// <summary>2 (x log(x/μ) − (x + φ) log((x + φ)/(μ + φ))).</summary>
    private void CountTerms(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> expected,
        Span<float> terms,
        Span<float> scratch
    )
    {
        // Regrouped as x log(x/(μ r)) − φ log r with r = (x + φ)/(μ + φ), which stays exact in float32 for large
        // counts.
        Span<float> ratio = scratch[..values.Length];
        Span<float> divisor = scratch[values.Length..];
        TensorPrimitives.Add(values, dispersions, ratio);
        TensorPrimitives.Add(expected, dispersions, divisor);
        TensorPrimitives.Divide(ratio, divisor, ratio);

        // x log(x/(μ r)), where the floor keeps the log of a zero count finite.
        TensorPrimitives.Multiply(expected, ratio, divisor);
        TensorPrimitives.Max(values, 1e-20f, terms);
        TensorPrimitives.Divide(terms, divisor, terms);
        TensorPrimitives.Log(terms, terms);
        TensorPrimitives.Multiply(terms, values, terms);

        // φ log r, in the place of r.
        TensorPrimitives.Log(ratio, ratio);
        TensorPrimitives.Multiply(ratio, dispersions, ratio);

        TensorPrimitives.Subtract(terms, ratio, terms);
        TensorPrimitives.Multiply(terms, 2, terms);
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
