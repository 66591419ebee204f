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

    /// <summary>The w by which the score is ∂ log p/∂η = w (x − μ).</summary>
    public abstract T Weight<T>(T mean, T noise)
        where T : IArray<T>;

    /// <summary>Fisher's information about η, which is w ∂μ/∂η.</summary>
    public T Information<T>(T mean, T noise)
        where T : IArray<T> => TakesCounts ? mean * Weight(mean, noise) : Weight(mean, noise);

    /// <summary>The deviance and the derivatives for one sample, with a gene in each lane.</summary>
    public abstract void Examine<T>(in SampleTerms<T> sample)
        where T : unmanaged, ILanes<T>;

    /// <summary>Per gene, the deviance that noise alone gives on average. For a normal value it is one.</summary>
    public virtual void ExpectedDeviance(ReadOnlySpan<float> means, float[] noise, Span<float> terms) => terms.Fill(1);

    /// <summary>Per gene, how far its true level lies from the mean, on the scale of the link; NaN for no value.</summary>
    /// <param name="means">On the input's scale. They are used up.</param>
    /// <param name="measured">Gets the share of a true departure that a value of that mean shows, from 0 to 1.</param>
    public abstract void Departures(
        ReadOnlySpan<float> values,
        Span<float> means,
        float[] noise,
        Span<float> departures,
        Span<float> measured
    );

    /// <summary>From the input's scale to that of x.</summary>
    public void Transform(ReadOnlySpan<float> values, Span<float> transformed)
    {
        if (TakesLogs)
        {
            TensorPrimitives.LogP1(values, transformed);
        }
        else if (values != transformed)
        {
            values.CopyTo(transformed);
        }
    }

    /// <summary>In place, from means of x to the input's scale, on which no amount is negative.</summary>
    public void Untransform(Span<float> means)
    {
        if (TakesLogs)
        {
            TensorPrimitives.Clamp(means, 0, LaneMath.LargestPower, means);
            TensorPrimitives.ExpM1(means, means);
        }
    }
}
