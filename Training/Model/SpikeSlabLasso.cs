namespace Mssvae.Training.Model;

/// <summary>
/// The prior on W: each entry is Laplace with the slab's rate, with probability η of its column, else with the spike's.
/// </summary>
internal sealed class SpikeSlabLasso(Parameters parameters, int factors, double slab)
{
    private const double SmallestShare = 1e-10;

    /// <summary>η per factor.</summary>
    public Tensor SlabShare { get; } = parameters.Keep(torch.full([factors], 0.5f));

    /// <summary>logit η + log(λ₁/λ₀) + (λ₀ − λ₁)|w|: the log odds that an entry is from the slab.</summary>
    public Tensor LogOdds(Tensor loadings, double spike)
    {
        Tensor priorLogOdds = (SlabShare / (1 - SlabShare)).log();
        Tensor logOddsAtZero = priorLogOdds + Math.Log(slab / spike);
        return logOddsAtZero + ((spike - slab) * loadings.detach().Magnitude());
    }

    /// <summary>Sets η to its mode under Beta(a = 1, b = G), which is (Σp* + a − 1) / (G + a + b − 2).</summary>
    /// <param name="inclusion">The E step's p*, genes by factors.</param>
    public void UpdateShares(Tensor inclusion) =>
        SlabShare.copy_((inclusion.SumRows() / ((2 * inclusion.shape[0]) - 1)).clamp_min(SmallestShare));

    /// <summary>The M step's weighted lasso Σ λ*|w|, with λ* = p* λ₁ + (1 − p*) λ₀.</summary>
    public Tensor Penalty(Tensor loadings, Tensor inclusion, double spike) =>
        ((spike + ((slab - spike) * inclusion)) * loadings.Magnitude()).sum();
}
