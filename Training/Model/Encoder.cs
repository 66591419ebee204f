namespace Mssvae.Training.Model;

/// <summary>
/// A diagonal Gaussian over the factors, samples by (factors + 1).
/// The last column is the log library size in units of its prior, and is unused in a Gaussian model.
/// </summary>
internal readonly record struct Posterior(Tensor Mean, Tensor LogVariance);

internal interface IEncoder
{
    /// <summary>The columns of other groups' factors may hold anything: the model masks them.</summary>
    Posterior Encode(Batch batch, bool training);
}
