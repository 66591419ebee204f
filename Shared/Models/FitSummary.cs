namespace Mssvae.Shared.Models;

/// <summary>
/// How well the model fits. With no held-out samples, the figures for them are those of training samples.
/// </summary>
/// <param name="InitialElbo">Per held-out sample, before training.</param>
/// <param name="Elbo">Per held-out sample, after training.</param>
/// <param name="TrainingExplained">
/// The share of the deviance from the groups' and batches' means that the model explains.
/// </param>
public sealed record FitSummary(
    int TrainingSamples,
    int HeldOutSamples,
    double InitialElbo,
    double Elbo,
    double TrainingExplained,
    double HeldOutExplained
);

/// <summary>What ordinary samples look like, to judge new ones by. It holds quantiles only.</summary>
/// <param name="WithGroup">
/// The misfit of held-out samples, as percentiles 0 to 100: their deviance over that of noise alone, or before format 3
/// over the number of genes.
/// </param>
/// <param name="WithoutGroup">The same, when the model is not told the group or the batch.</param>
/// <param name="Totals">The samples' sums over the modelled genes: percentiles 0 to 100.</param>
/// <param name="HasFractions">Whether most non-zero training values were fractional.</param>
public sealed record QualityReference(double[] WithGroup, double[] WithoutGroup, double[] Totals, bool HasFractions)
{
    public const int Points = 101;

    public static double[] Percentiles(IReadOnlyCollection<double> values) =>
        [.. Enumerable.Range(0, Points).Select(percent => ToFiveDigits(values.Quantile(percent / 100.0)))];

    private static double ToFiveDigits(double value) => double.Parse(value.ToString("G5"));
}
