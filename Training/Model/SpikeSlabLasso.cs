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

    /// <summary>Takes the E step, updates η, and returns the weighted lasso Σ λ*|w| of the M step.</summary>
    public Tensor Penalty(Tensor loadings, double spike)
    {
        Tensor inclusion = LogOdds(loadings, spike).sigmoid();

        // The mode under η ~ Beta(a = 1, b = G) is (Σp* + a − 1) / (G + a + b − 2).
        long genes = loadings.shape[0];
        Tensor mode = inclusion.SumRows() / ((2 * genes) - 1);
        SlabShare.copy_(mode.clamp_min(SmallestShare));

        Tensor expectedRate = spike + ((slab - spike) * inclusion);
        return (expectedRate * loadings.Magnitude()).sum();
    }
}
