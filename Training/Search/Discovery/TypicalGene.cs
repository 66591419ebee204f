namespace Mssvae.Training.Search;

/// <summary>
/// Tells a correlation between two programs from genes that belong to both. No fit can: adding some of one factor to
/// another only changes the slopes. The sparsest answer is the one in which a program's typical gene follows it alone.
/// </summary>
internal static class TypicalGene
{
    // Of a normal distribution: the standard deviation over the median absolute deviation.
    private const double DeviationPerMedianDeviation = 1.4826;

    /// <summary>Per other factor, the typical gene's slope on it over its own; zero where the genes disagree.</summary>
    /// <param name="otherSlopes">Other factors by a core's genes.</param>
    public static Tensor Ratios(Tensor otherSlopes, Tensor ownSlopes)
    {
        if (otherSlopes.shape[0] == 0)
        {
            return torch.zeros(0);
        }

        Tensor ratios = (otherSlopes / ownSlopes).nan_to_num(0, 0, 0);
        Tensor typical = Medians(ratios);
        Tensor deviation = DeviationPerMedianDeviation * Medians((ratios - typical.unsqueeze(1)).abs());
        return typical * (typical.abs() >= deviation);
    }

    private static Tensor Medians(Tensor rows) => rows.quantile(Tensors.From([0.5]), 1)[0];
}
