namespace Mssvae.Training.Cohorts;

/// <summary>
/// Puts raw values on a scale where programs add up: logs of depth-corrected counts, or the values as modelled.
/// </summary>
/// <param name="SizeWeights">For counts, genes by 1: a sample's size factor is its counts times these.</param>
internal sealed record Normalizer(Tensor? SizeWeights, bool TakesLogs = false)
{
    /// <summary>Keeps the log of an empty sample's size finite.</summary>
    public const double SizeFloor = 1e-6;

    private const int Rounds = 3;

    // Each round leaves of the error in a study's size only the share of its counts that no other study measured.
    private const int RoundsWithGaps = 20;

    // The square of a 5% spread.
    private const double LeastRelativeVariance = 0.0025;

    /// <summary>For counts with gaps, genes by 1: each gene's mean count at a size factor of one.</summary>
    public Tensor? Usual { get; init; }

    /// <summary>Studies with other genes are tied together by those that they share.</summary>
    /// <param name="values">NaN where not measured.</param>
    public static Normalizer OfCountsWithGaps(Tensor values)
    {
        Tensor measured = values.Measured();
        Tensor counts = values.ZeroInGaps();
        Tensor sizes = torch.ones(values.shape[0], 1);
        Tensor Means() => counts.SumRows().unsqueeze(1) / (measured.t().mm(sizes) + Tiny);
        for (int round = 0; round < RoundsWithGaps; round++)
        {
            sizes = counts.sum([1], keepdim: true) / (measured.mm(Means()) + Tiny);
        }

        Tensor weights = OfCounts(counts + ((1 - measured) * sizes.mm(Means().t()))).SizeWeights!;
        return new Normalizer(weights) { Usual = Means() / (Means() * weights).sum() };
    }

    /// <summary>
    /// Each gene estimates the size factor as its count over its mean, and these estimates are weighted by their
    /// precision. Genes of strong programs vary most and so count least; with plain totals every other gene would seem
    /// to oppose them.
    /// </summary>
    public static Normalizer OfCounts(Tensor values)
    {
        Tensor weights = torch.ones(values.shape[1], 1);
        Tensor squares = values.square();
        for (int round = 0; round < Rounds; round++)
        {
            weights = Reweight(weights, values, squares);
        }

        Tensor meanSize = values.mm(weights).mean();
        return new Normalizer(weights / meanSize);
    }

    /// <summary>
    /// The normalised values, and the log size factors as a column (zero unless the values are counts).
    /// </summary>
    public (Tensor Values, Tensor LogSize) Apply(Tensor raw)
    {
        if (SizeWeights is null)
        {
            Tensor values = TakesLogs ? raw.log1p() : raw.clone();
            return (values, torch.zeros([raw.shape[0], 1], device: raw.device));
        }

        Tensor size = Sizes(raw) + SizeFloor;
        Tensor logs = (raw / size).add_(1).LogInPlace();
        return (logs, size.log());
    }

    /// <summary>With each missing count at the usual one for the sample's size.</summary>
    public Tensor Filled(Tensor raw) => Usual is null ? raw : torch.where(raw.isnan(), Sizes(raw).mm(Usual.t()), raw);

    private Tensor Sizes(Tensor raw) =>
        Usual is null
            ? raw.mm(SizeWeights!)
            : raw.ZeroInGaps().mm(SizeWeights!) / (raw.Measured().mm(Usual * SizeWeights!) + Tiny);

    // Each gene's mean over its variance, in counts corrected by the size factors that the given weights yield.
    private static Tensor Reweight(Tensor weights, Tensor values, Tensor squares)
    {
        long samples = values.shape[0];
        Tensor size = values.mm(weights) + SizeFloor;
        Tensor correction = (size.mean() / size).t();
        Tensor mean = correction.mm(values) / samples;
        Tensor meanSquare = correction.square().mm(squares) / samples;
        Tensor variance = meanSquare - mean.square();

        // No gene is trusted beyond Poisson noise and a 5% spread, or it would end as the size factor by itself.
        Tensor leastVariance = mean + (LeastRelativeVariance * mean.square());
        Tensor trustedVariance = torch.maximum(variance, leastVariance) + 1e-9;
        return (mean / trustedVariance).t();
    }
}
