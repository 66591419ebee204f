using System.Buffers;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Models;

/// <summary>
/// How badly expected values miss a sample: twice the log likelihood lost against a perfect prediction.
/// </summary>
/// <param name="dispersions">Per gene: the inverse dispersion, or the noise variance.</param>
public sealed class Deviance(Likelihood likelihood, ValueTransform transform, float[] dispersions)
{
    private readonly Family _family = likelihood.Family(transform);

    /// <summary>The sum over genes, leaving out those whose value is NaN.</summary>
    public double Total(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(values.Length);
        Span<float> terms = rented.AsSpan(0, values.Length);
        PerGene(values, expected, terms);
        double total = VectorMath.SumWhereKnown(terms, values);
        ArrayPool<float>.Shared.Return(rented);
        return total;
    }

    public void PerGene(ReadOnlySpan<float> values, ReadOnlySpan<float> expected, Span<float> terms) =>
        _family.Deviance(values, expected, dispersions, terms);
}
