using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Simd;
using static Mssvae.Shared.Simd.LaneGamma;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Likelihoods;

/// <summary>Counts with the mean μ = library × softplus(f), and the variance μ + μ²/φ for a φ per gene.</summary>
internal sealed unsafe class NegativeBinomial : Family
{
    /// <summary>Keeps the log of a zero count finite.</summary>
    public const float LeastCount = 1e-20f;

    public override string NoiseName => "inverse_dispersion";

    public override bool TakesCounts => true;

    // Beyond this, a count is Poisson for all purposes, and float32 cannot tell the gamma functions apart.
    public override double LogNoiseBound => 7;

    /// <summary>log Γ(φ) + log Γ(x + 1) − log Γ(x + φ) + φ log(1 + μ/φ) + x log(1 + φ/μ).</summary>
    public override T Cost<T>(T value, T mean, T logNoise)
    {
        T phi = logNoise.Exp();
        T gammaTerms = phi.LogGamma() + (value + 1).LogGamma() - (value + phi).LogGamma();
        T costOfZero = phi * (mean / phi).Log1P();
        T costPerCount = (mean + phi).Log() - mean.Log();
        return gammaTerms + costOfZero + (value * costPerCount);
    }

    [MethodImpl(Kernel)]
    public override float Cost<T>(in GeneBatch<T> gene)
    {
        FillMeans(gene);
        float inverseDispersion = MathF.Exp(gene.LogNoise);

        // The constants take the same route as the counts, so that the gamma terms of a zero count cancel exactly.
        T phi = T.Of(inverseDispersion);
        T dispersion = T.Of(1 / inverseDispersion);
        T atPhi = LogGamma(phi);
        T atOne = LogGamma(T.Of(1));
        T cost = default;
        for (int at = 0; at < gene.Length; at++)
        {
            T gammaRatio = atPhi - LogGamma(gene.Values[at] + phi);
            T logFactorial = LogGamma(gene.Values[at] + T.Of(1)) - atOne;
            cost = T.MultiplyAdd(gene.Weights[at], gammaRatio + logFactorial, cost);
        }

        for (int at = 0; at < gene.Length; at++)
        {
            T mean = gene.Means[at] + T.Of(MeanFloor);
            T meanTerms = T.MultiplyAdd(phi, Log1P(mean * dispersion), gene.Values[at] * Log1P(phi / mean));
            cost = T.MultiplyAdd(gene.Weights[at], meanTerms, cost);
        }

        return T.Sum(cost);
    }

    /// <summary>
    /// The derivative is φ (μ − x) / (μ + φ) for log μ,
    /// and φ (ψ(φ) − ψ(x + φ) + log(1 + μ/φ) − (μ − x)/(μ + φ)) for log φ.
    /// </summary>
    [MethodImpl(Kernel)]
    public override void Differentiate<T>(in GeneBatch<T> gene, ref float logNoiseGradient)
    {
        FillMeans(gene);
        float inverseDispersion = MathF.Exp(gene.LogNoise);

        // Short loops let the processor overlap samples; one long loop would wait on its own chain of results.
        T phi = T.Of(inverseDispersion);
        T dispersion = T.Of(1 / inverseDispersion);
        T atPhi = Digamma(phi);
        T noise = default;
        for (int at = 0; at < gene.Length; at++)
        {
            noise = T.MultiplyAdd(gene.Weights[at], atPhi - Digamma(gene.Values[at] + phi), noise);
        }

        for (int at = 0; at < gene.Length; at++)
        {
            T mean = gene.Means[at] + T.Of(MeanFloor);
            T excess = (mean - gene.Values[at]) / (mean + phi);
            T meanGradient = gene.Weights[at] * phi * excess / mean;
            noise = T.MultiplyAdd(gene.Weights[at], Log1P(mean * dispersion) - excess, noise);
            gene.Output[at] *= meanGradient;
            gene.LogLibraryGradient[at] = T.MultiplyAdd(meanGradient, gene.Means[at], gene.LogLibraryGradient[at]);
        }

        logNoiseGradient += inverseDispersion * T.Sum(noise);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Deviance(
        ReadOnlySpan<float> values,
        ReadOnlySpan<float> means,
        float[] noise,
        Span<float> terms
    )
    {
        int width = Vector<float>.Count;
        int gene = 0;
        for (; gene + width <= values.Length; gene += width)
        {
            Vector<float> inverseDispersions = new(noise.AsSpan(gene));
            Deviance(new(values[gene..]), new(means[gene..]), inverseDispersions).CopyTo(terms[gene..]);
        }

        for (; gene < values.Length; gene++)
        {
            terms[gene] = Deviance(new(values[gene]), new(means[gene]), new(noise[gene]))[0];
        }
    }

    /// <summary>1/(1 + μ/φ).</summary>
    public override T Weight<T>(T mean, T noise) => 1 / ((mean / noise) + 1);

    /// <summary>With r = (x + φ)/(μ + φ), the curvature is μ w r, and its log has the slope (φ − μ)/(μ + φ).</summary>
    [MethodImpl(Kernel)]
    public override void Examine<T>(in SampleTerms<T> sample)
    {
        for (int at = 0; at < sample.Length; at++)
        {
            T count = sample.Values[at];
            T mean = sample.Means[at];
            T phi = sample.Noise[at];
            T inverse = T.Of(1) / (mean + phi);
            T ratio = (count + phi) * inverse;
            T weight = phi * inverse;
            T countOverFit = T.Max(count, T.Of(LeastCount)) / (mean * ratio);
            sample.Deviances[at] = T.Of(2) * ((count * Log(countOverFit)) - (phi * Log(ratio)));
            sample.Scores[at] = weight * (count - mean);
            sample.Informations[at] = weight * mean;
            sample.Curvatures[at] = weight * mean * ratio;
            sample.Skews[at] = (phi - mean) * inverse;
        }
    }

    public override void ExpectedDeviance(ReadOnlySpan<float> means, float[] noise, Span<float> terms) =>
        CountDevianceTable.Look(means, noise, terms);

    // Also replaces f with dμ/df.
    [MethodImpl(Kernel)]
    private static void FillMeans<T>(in GeneBatch<T> gene)
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < gene.Length; at++)
        {
            // Above the upper bound softplus(f) is f itself, which the maximum then picks.
            T bounded = T.Max(T.Of(-40), T.Min(T.Of(20), gene.Output[at]));
            T power = Exp(bounded);
            T softplus = T.Max(Log1P(power), gene.Output[at]);
            gene.Means[at] = gene.Libraries[at] * softplus;
            gene.Output[at] = gene.Libraries[at] * power / (power + T.Of(1));
        }
    }

    /// <summary>2 (x log(x/μ) − (x + φ) log((x + φ)/(μ + φ))).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Deviance(Vector<float> count, Vector<float> mean, Vector<float> inverseDispersion)
    {
        // Regrouped as x log(x/(μ r)) − φ log r with r = (x + φ)/(μ + φ), which stays exact in float32 for large
        // counts.
        Vector<float> ratio = (count + inverseDispersion) / (mean + inverseDispersion);

        Vector<float> floored = Vector.MaxNative(count, new Vector<float>(LeastCount));
        return 2 * ((count * VectorMath.Log(floored / (mean * ratio))) - (inverseDispersion * VectorMath.Log(ratio)));
    }

    /// <summary>A count is Poisson around μ times a gamma factor, whose posterior mean is (x + φ) / (μ + φ). This is its log.</summary>
    public override void Departures(
        ReadOnlySpan<float> values,
        Span<float> means,
        float[] noise,
        Span<float> departures,
        Span<float> measured
    )
    {
        TensorPrimitives.Add(means, noise, measured);
        TensorPrimitives.Add(values, noise, departures);
        TensorPrimitives.Divide(departures, measured, departures);
        TensorPrimitives.Log(departures, departures);
        TensorPrimitives.Divide(means, measured, measured);
    }
}
