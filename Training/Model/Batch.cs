using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>Samples on the device.</summary>
/// <param name="Values">Raw values, samples by genes, with NaN where not measured.</param>
/// <param name="GroupCodes">On the host: each sample's group, or -1 if unknown.</param>
/// <param name="Groups">One-hot.</param>
/// <param name="Batches">The nuisance batch, one-hot.</param>
internal sealed record Batch(
    Tensor Values,
    IReadOnlyList<int> GroupCodes,
    Tensor Groups,
    Tensor Batches,
    Tensor Covariates
)
{
    public int Count => GroupCodes.Count;

    /// <summary>One for each value that was measured; null if all were.</summary>
    public Tensor? Measured { get; init; }

    /// <summary>The batches, then the covariates.</summary>
    public Tensor Nuisances => torch.cat([Batches, Covariates], 1);

    public static Batch Of(Cohort cohort, IReadOnlyList<int> samples, torch.Device device)
    {
        Labels groups = cohort.Groups.Pick(samples);
        Labels batches = cohort.Batches.Pick(samples);
        Tensor values = cohort.Dense(samples).to(device);
        Tensor covariates = cohort.Covariates.Pick(samples).Columns(samples.Count).to(device);
        return new Batch(values, groups.Codes, groups.OneHot().to(device), batches.OneHot().to(device), covariates)
        {
            Measured = cohort.HasGaps ? values.Measured() : null,
        };
    }
}
