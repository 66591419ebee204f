using System.Runtime.CompilerServices;
using Mssvae.Training.Model;
using static Mssvae.Training.Kernels.LaneGamma;
using static Mssvae.Training.Kernels.LaneMath;

namespace Mssvae.Training.Kernels;

/// <summary>
/// One gene's negative log likelihood over a batch, weighted by sample. A gradient kernel replaces the decoder's output
/// with the gradient, and returns the gradient with respect to the log noise.
/// </summary>
internal static unsafe class LikelihoodKernels
{
    /// <summary>½ ((x − f)²/σ² + log σ² + log 2π).</summary>
    [MethodImpl(Kernel)]
    public static float GaussianCost<T>(T* output, T* targets, T* weights, float logVariance, int length)
        where T : unmanaged, ILanes<T>
    {
        // The gradient of log σ² is ½ (1 − (x − f)²/σ²), so it already holds the squared errors.
        float rest = 0.5f * Rows.Sum(weights, length) * (1 + logVariance + MathF.Log(2 * MathF.PI));
        return rest - GaussianGradient(output, targets, weights, logVariance, length);
    }

    [MethodImpl(Kernel)]
    public static float GaussianGradient<T>(T* output, T* targets, T* weights, float logVariance, int length)
        where T : unmanaged, ILanes<T>
    {
        T precision = T.Of(MathF.Exp(-logVariance));
        T noise = default;
        for (int at = 0; at < length; at++)
        {
            T error = output[at] - targets[at];
            output[at] = error * precision * weights[at];
            noise += weights[at] - (error * output[at]);
        }

        return 0.5f * T.Sum(noise);
    }

    /// <summary>As <see cref="ElboTerms.NegativeBinomial"/>.</summary>
    [MethodImpl(Kernel)]
    public static float CountCost<T>(T* means, T* counts, T* weights, float inverseDispersion, int length)
        where T : unmanaged, ILanes<T>
    {
        // The constants take the same route as the counts, so that the gamma terms of a zero count cancel exactly.
        T phi = T.Of(inverseDispersion);
        T dispersion = T.Of(1 / inverseDispersion);
        T atPhi = LogGamma(phi);
        T atOne = LogGamma(T.Of(1));
        T cost = default;
        for (int at = 0; at < length; at++)
        {
            T gammaRatio = atPhi - LogGamma(counts[at] + phi);
            T logFactorial = LogGamma(counts[at] + T.Of(1)) - atOne;
            cost = T.MultiplyAdd(weights[at], gammaRatio + logFactorial, cost);
        }

        for (int at = 0; at < length; at++)
        {
            T mean = means[at] + T.Of(Observation.MeanFloor);
            T meanTerms = T.MultiplyAdd(phi, Log1P(mean * dispersion), counts[at] * Log1P(phi / mean));
            cost = T.MultiplyAdd(weights[at], meanTerms, cost);
        }

        return T.Sum(cost);
    }

    /// <summary>
    /// The derivative is φ (μ − x) / (μ + φ) for log μ,
    /// and φ (ψ(φ) − ψ(x + φ) + log(1 + μ/φ) − (μ − x)/(μ + φ)) for log φ.
    /// </summary>
    /// <param name="slopes">dμ/df from <see cref="CountMeans"/>.</param>
    [MethodImpl(Kernel)]
    public static float CountGradient<T>(
        T* slopes,
        T* means,
        T* counts,
        T* weights,
        T* logLibraryGradient,
        float inverseDispersion,
        int length
    )
        where T : unmanaged, ILanes<T>
    {
        // Short loops let the processor overlap samples; one long loop would wait on its own chain of results.
        T phi = T.Of(inverseDispersion);
        T dispersion = T.Of(1 / inverseDispersion);
        T atPhi = Digamma(phi);
        T noise = default;
        for (int at = 0; at < length; at++)
        {
            noise = T.MultiplyAdd(weights[at], atPhi - Digamma(counts[at] + phi), noise);
        }

        for (int at = 0; at < length; at++)
        {
            T mean = means[at] + T.Of(Observation.MeanFloor);
            T excess = (mean - counts[at]) / (mean + phi);
            T meanGradient = weights[at] * phi * excess / mean;
            noise = T.MultiplyAdd(weights[at], Log1P(mean * dispersion) - excess, noise);
            slopes[at] *= meanGradient;
            logLibraryGradient[at] = T.MultiplyAdd(meanGradient, means[at], logLibraryGradient[at]);
        }

        return inverseDispersion * T.Sum(noise);
    }

    /// <summary>μ = library × softplus(f). Replaces f with dμ/df.</summary>
    [MethodImpl(Kernel)]
    public static void CountMeans<T>(T* output, T* means, T* libraries, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < length; at++)
        {
            // Above the upper bound softplus(f) is f itself, which the maximum then picks.
            T bounded = T.Max(T.Of(-40), T.Min(T.Of(20), output[at]));
            T power = Exp(bounded);
            T softplus = T.Max(Log1P(power), output[at]);
            means[at] = libraries[at] * softplus;
            output[at] = libraries[at] * power / (power + T.Of(1));
        }
    }
}
