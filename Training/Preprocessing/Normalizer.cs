namespace Mssvae.Training.Preprocessing;

/// <summary>Puts raw values on a scale where programs add up: logs of depth-corrected counts, or the values as modelled.</summary>
/// <param name="SizeWeights">For counts, genes by 1: a sample's size factor is its counts times these.</param>
internal sealed record Normalizer(Tensor? SizeWeights, ValueTransform Transform)
{
    /// <summary>Keeps the log of an empty sample's size finite.</summary>
    public const double SizeFloor = 1e-6;

    /// <summary>
    /// Each gene estimates the size factor as its count over its mean, and these estimates are weighted by their precision.
    /// Genes of strong programs vary most and so count least; with plain totals every other gene would seem to oppose them.
    /// </summary>
    public static Normalizer Fit(Tensor values, FitSettings settings)
    {
        if (settings.Likelihood != Likelihood.Nb)
        {
            return new Normalizer(null, settings.Transform);
        }

        Tensor weights = torch.ones(values.shape[1], 1),
            squares = values.square();
        for (int round = 0; round < 3; round++)
        {
            Tensor size = values.mm(weights) + SizeFloor;
            Tensor inverse = (size.mean() / size).t();
            Tensor mean = inverse.mm(values) / values.shape[0];
            Tensor variance = (inverse.square().mm(squares) / values.shape[0]) - mean.square();

            // No gene is trusted beyond Poisson noise and a 5% spread, or it would end as the size factor by itself.
            weights = (mean / (torch.maximum(variance, mean + (0.0025 * mean.square())) + 1e-9)).t();
        }

        return new Normalizer(weights / values.mm(weights).mean(), ValueTransform.None);
    }

    /// <summary>The normalised values, and the log size factors as a column (zero unless the values are counts).</summary>
    public (Tensor Values, Tensor LogSize) Apply(Tensor raw)
    {
        if (SizeWeights is null)
        {
            return (
                Transform == ValueTransform.Log ? raw.log1p() : raw.clone(),
                torch.zeros([raw.shape[0], 1], device: raw.device)
            );
        }

        Tensor size = raw.mm(SizeWeights) + SizeFloor;
        return ((raw / size).add_(1).log_(), size.log());
    }
}
