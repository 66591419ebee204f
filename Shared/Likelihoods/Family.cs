using System.Numerics.Tensors;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Likelihoods;

/// <summary>
/// A likelihood, as the family of a generalised linear model: a value x has the mean μ, and each gene has a noise of
/// its own. The link η is log μ for counts, and μ itself for other values.
/// </summary>
internal abstract class Family
{
    /// <summary>Keeps the log of a count's mean finite.</summary>
    public const float MeanFloor = 1e-8f;

    /// <summary>What a gene's noise is, as the title of its column.</summary>
    public abstract string NoiseName { get; }

    /// <summary>Whether a mean is a share of the sample's library size.</summary>
    public virtual bool TakesCounts => false;

    /// <summary>Whether x is log(1 + value).</summary>
    public virtual bool TakesLogs => false;

    /// <summary>Whether values are amounts: never negative, and with a total that is the sample's size.</summary>
    public bool TakesAmounts => TakesCounts || TakesLogs;

    /// <summary>Training holds the log of the noise within this distance of zero.</summary>
    public virtual double LogNoiseBound => double.PositiveInfinity;

    /// <summary>The density as a cost, −log p(x | μ).</summary>
    public abstract T Cost<T>(T value, T mean, T logNoise)
        where T : IArray<T>;

    /// <summary>Adds −log p(noise), up to a constant, if the noise has a prior.</summary>
    public virtual T WithNoisePrior<T>(T cost, T logNoise, double scale)
        where T : IArray<T> => cost;

    /// <summary>The same cost for one gene of a batch, summed with the samples' weights.</summary>
    public abstract float Cost<T>(in GeneBatch<T> gene)
        where T : unmanaged, ILanes<T>;

    /// <summary>Writes that sum's gradients for the output, the libraries and the log noise.</summary>
    public abstract void Differentiate<T>(in GeneBatch<T> gene, ref float logNoiseGradient)
        where T : unmanaged, ILanes<T>;

    /// <summary>Per gene, 2 (log p(x | x) − log p(x | μ)), from values and means on the input's scale.</summary>
    public abstract void Deviance(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> means,
        float[] noise,
        Span<float> terms
    );

    /// <summary>Per gene, the w by which the score is ∂ log p/∂η = w (x − μ), and the information w ∂μ/∂η.</summary>
    public abstract void Weigh(ReadOnlySpan<float> means, float[] noise, Span<float> weights);

    /// <summary>From the input's scale to that of x.</summary>
    public void Transform(ReadOnlySpan<float> values, Span<float> transformed)
    {
        values.CopyTo(transformed);
        if (TakesLogs)
        {
            TensorPrimitives.LogP1(transformed, transformed);
        }
    }
}

/// <summary>One gene over a batch, with a sample in each lane of <see cref="Length"/> vectors.</summary>
internal readonly unsafe struct GeneBatch<T>
    where T : unmanaged
{
    /// <summary>The decoder's output f, which a family replaces with its gradient.</summary>
    public T* Output { get; init; }
    public T* Values { get; init; }
    public T* Weights { get; init; }
    public T* Libraries { get; init; }
    public T* LogLibraryGradient { get; init; }

    /// <summary>Room for the family's own use.</summary>
    public T* Means { get; init; }
    public float LogNoise { get; init; }
    public int Length { get; init; }
}
