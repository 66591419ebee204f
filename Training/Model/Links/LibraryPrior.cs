using MathNet.Numerics.Statistics;

namespace Mssvae.Training.Model;

/// <summary>The normal prior on the log library size. The default is that of a model with none.</summary>
internal readonly record struct LibraryPrior(double Mean, double Deviation)
{
    private const double SmallestDeviation = 0.01;

    public bool IsLatent => Deviation > 0;

    public static LibraryPrior Of(IEnumerable<double> sizes)
    {
        IEnumerable<double> logSizes = sizes.Select(size => Math.Log(size));
        (double mean, double deviation) = logSizes.MeanStandardDeviation();
        return new LibraryPrior(mean, Math.Max(deviation, SmallestDeviation));
    }
}
