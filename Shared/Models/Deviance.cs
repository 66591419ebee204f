using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;

namespace Mssvae.Shared.Models;

/// <summary>How badly expected values miss a sample: twice the log likelihood lost against a perfect prediction.</summary>
/// <param name="dispersions">Per gene: the inverse dispersion, or the noise variance.</param>
public sealed class Deviance(Likelihood likelihood, ValueTransform transform, float[] dispersions)
{
    /// <summary>The sum over genes, leaving out those whose value is NaN.</summary>
    public double Total(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(values.Length);
        Span<float> terms = rented.AsSpan(0, values.Length);
        PerGene(values, expected, terms);
        for (int gene = TensorPrimitives.IsNaNAny(values) ? 0 : terms.Length; gene < terms.Length; gene++)
        {
            terms[gene] = float.IsNaN(values[gene]) ? 0 : terms[gene];
        }

        // In blocks of a fixed size: the library's own sum depends on where the array happens to lie in memory.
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

        ArrayPool<float>.Shared.Return(rented);
        return total;
    }

    /// <summary>(x − μ)²/σ² on the model's scale, or 2 (x log(x/μ) − (x + φ) log((x + φ)/(μ + φ))) for counts.</summary>
    private void PerGene(ReadOnlySpan<float> values, ReadOnlySpan<float> expected, Span<float> terms)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(2 * values.Length);
        Span<float> first = rented.AsSpan(0, values.Length),
            second = rented.AsSpan(values.Length, values.Length);
        if (likelihood == Likelihood.Nb)
        {
            // Regrouped as x log(x/(μ r)) − φ log r with r = (x + φ)/(μ + φ), which stays exact in float32 for large counts.
            TensorPrimitives.Add(values, dispersions, first);
            TensorPrimitives.Add(expected, dispersions, second);
            TensorPrimitives.Divide(first, second, first);
            TensorPrimitives.Multiply(expected, first, second);
            TensorPrimitives.Max(values, 1e-20f, terms);
            TensorPrimitives.Divide(terms, second, terms);
            TensorPrimitives.Log(terms, terms);
            TensorPrimitives.Log(first, first);
            TensorPrimitives.Multiply(first, dispersions, first);
            TensorPrimitives.Multiply(terms, values, terms);
            TensorPrimitives.Subtract(terms, first, terms);
            TensorPrimitives.Multiply(terms, 2, terms);
        }
        else
        {
            OnModelScale(values, first);
            OnModelScale(expected, second);
            TensorPrimitives.Subtract(first, second, terms);
            TensorPrimitives.Multiply(terms, terms, terms);
            TensorPrimitives.Divide(terms, dispersions, terms);
        }

        ArrayPool<float>.Shared.Return(rented);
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
