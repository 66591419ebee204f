namespace Mssvae.Training.Model;

/// <summary>The terms of the objective besides the likelihood, which is the <see cref="Family"/>'s.</summary>
internal static class ElboTerms
{
    /// <summary>KL(N(mean, e^logVariance) ‖ N(0, 1)).</summary>
    public static Tensor Divergence(Posterior posterior) =>
        0.5 * (posterior.Mean.square() + posterior.LogVariance.exp() - 1 - posterior.LogVariance);

    /// <summary>The β that puts the noise prior's 90% quantile at the given variance.</summary>
    public static double NoisePriorScale(double variance) =>
        variance * MathNet.Numerics.Distributions.Gamma.InvCDF(Gaussian.NoisePriorShape, 1, 0.1);
}
