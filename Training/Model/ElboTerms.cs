namespace Mssvae.Training.Model;

/// <summary>The terms of the objective, each as a cost, element by element.</summary>
internal static class ElboTerms
{
    /// <summary>α of the inverse-gamma prior on the noise variances.</summary>
    public const double NoisePriorShape = 1.5;

    /// <summary>−log N(x; mean, e^logVariance).</summary>
    public static Tensor Gaussian(Tensor value, Tensor mean, Tensor logVariance)
    {
        Tensor scaledError = (value - mean).square() * (-logVariance).exp();
        Tensor logNormalizer = logVariance + Math.Log(2 * Math.PI);
        return 0.5 * (scaledError + logNormalizer);
    }

    /// <summary>−log NB(x; μ, φ) = log Γ(φ) + log Γ(x + 1) − log Γ(x + φ) + φ log(1 + μ/φ) + x log(1 + φ/μ).</summary>
    public static Tensor NegativeBinomial(Tensor count, Tensor mean, Tensor inverseDispersion)
    {
        Tensor gammaTerms = inverseDispersion.lgamma() + (count + 1).lgamma() - (count + inverseDispersion).lgamma();
        Tensor costOfZero = inverseDispersion * (mean / inverseDispersion).log1p();
        Tensor costPerCount = (mean + inverseDispersion).log() - mean.log();
        return gammaTerms + costOfZero + (count * costPerCount);
    }

    /// <summary>KL(N(mean, e^logVariance) ‖ N(0, 1)).</summary>
    public static Tensor Divergence(Posterior posterior) =>
        0.5 * (posterior.Mean.square() + posterior.LogVariance.exp() - 1 - posterior.LogVariance);

    /// <summary>−log InverseGamma(e^logVariance; α, β), without its constant.</summary>
    public static Tensor NoisePrior(Tensor logVariance, double scale) =>
        ((NoisePriorShape + 1) * logVariance) + (scale * (-logVariance).exp());

    /// <summary>The β that puts the prior's 90% quantile at the given variance.</summary>
    public static double NoisePriorScale(double variance) =>
        variance * MathNet.Numerics.Distributions.Gamma.InvCDF(NoisePriorShape, 1, 0.1);
}
