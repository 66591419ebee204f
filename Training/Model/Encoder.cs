namespace Mssvae.Training.Model;

/// <summary>
/// A diagonal Gaussian over the factors, samples by (factors + 1).
/// The last column is the log library size in units of its prior, and is unused in a Gaussian model.
/// </summary>
internal readonly record struct Posterior(Tensor Mean, Tensor LogVariance);

/// <summary>The normal prior on the log library size.</summary>
internal readonly record struct LibraryPrior(double Mean, double Deviation)
{
    public static LibraryPrior Of(IEnumerable<double> sizes)
    {
        (double mean, double deviation) = MathNet.Numerics.Statistics.Statistics.MeanStandardDeviation(
            sizes.Select(size => Math.Log(size))
        );
        return new LibraryPrior(mean, Math.Max(deviation, 0.01));
    }
}

internal interface IEncoder
{
    /// <summary>The columns of other groups' factors may hold anything: the model masks them.</summary>
    Posterior Encode(Batch batch, bool training);
}
