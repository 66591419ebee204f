using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Likelihoods;

/// <summary>Normal values with the mean μ = f and a variance σ² per gene, which has an inverse-gamma prior.</summary>
internal sealed unsafe class Gaussian(bool takesLogs) : Family
{
    /// <summary>α of the prior on the variances.</summary>
    public const double NoisePriorShape = 1.5;

    public override string NoiseName => "noise_variance";

    public override bool TakesLogs => takesLogs;

    /// <summary>½ ((x − μ)²/σ² + log σ² + log 2π).</summary>
    public override T Cost<T>(T value, T mean, T logNoise)
    {
        T scaledError = (value - mean).Square() * (-logNoise).Exp();
        T logNormalizer = logNoise + Math.Log(2 * Math.PI);
        return 0.5 * (scaledError + logNormalizer);
    }

    /// <summary>(α + 1) log σ² + β/σ², where β is the scale.</summary>
    public override T WithNoisePrior<T>(T cost, T logNoise, double scale) =>
        cost + (((NoisePriorShape + 1) * logNoise) + (scale * (-logNoise).Exp())).Sum();

    [MethodImpl(Kernel)]
    public override float Cost<T>(in GeneBatch<T> gene)
    {
        // The gradient of log σ² is ½ (1 − (x − f)²/σ²), so it already holds the squared errors.
        float gradient = 0;
        Differentiate(gene, ref gradient);
        return (0.5f * Rows.Sum(gene.Weights, gene.Length) * (1 + gene.LogNoise + MathF.Log(2 * MathF.PI))) - gradient;
    }

    [MethodImpl(Kernel)]
    public override void Differentiate<T>(in GeneBatch<T> gene, ref float logNoiseGradient)
    {
        T precision = T.Of(MathF.Exp(-gene.LogNoise));
        T noise = default;
        for (int at = 0; at < gene.Length; at++)
        {
            T error = gene.Output[at] - gene.Values[at];
            gene.Output[at] = error * precision * gene.Weights[at];
            noise += gene.Weights[at] - (error * gene.Output[at]);
        }

        logNoiseGradient += 0.5f * T.Sum(noise);
    }

    /// <summary>(x − μ)²/σ².</summary>
    public override void Deviance(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> means,
        float[] noise,
        Span<float> terms
    )
    {
        float[] rented = ArrayPool<float>.Shared.Rent(values.Length);
        Span<float> transformedMeans = rented.AsSpan(0, values.Length);
        Transform(values, terms);
        Transform(means, transformedMeans);
        TensorPrimitives.Subtract(terms, transformedMeans, terms);
        TensorPrimitives.Multiply(terms, terms, terms);
        TensorPrimitives.Divide(terms, noise, terms);
        ArrayPool<float>.Shared.Return(rented);
    }

    /// <summary>x − μ, wholly measured.</summary>
    public override void Departures(
        ReadOnlySpan<float> values,
        Span<float> means,
        float[] noise,
        Span<float> departures,
        Span<float> measured
    )
    {
        Transform(values, departures);
        Transform(means, means);
        TensorPrimitives.Subtract(departures, means, departures);
        measured.Fill(1);
    }

    /// <summary>1/σ².</summary>
    public override T Weight<T>(T mean, T noise) => 1 / noise;

    [MethodImpl(Kernel)]
    public override void Examine<T>(in SampleTerms<T> sample)
    {
        for (int at = 0; at < sample.Length; at++)
        {
            T precision = T.Of(1) / sample.Noise[at];
            T error = sample.Values[at] - sample.Means[at];
            sample.Scores[at] = error * precision;
            sample.Deviances[at] = error * sample.Scores[at];
            sample.Curvatures[at] = precision;
            sample.Informations[at] = precision;
            sample.Skews[at] = default;
        }
    }
}
