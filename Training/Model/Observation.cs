namespace Mssvae.Training.Model;

/// <summary>How raw values relate to the decoder's output.</summary>
/// <param name="Center">Per gene. A Gaussian model describes (transformed value − centre) / scale.</param>
/// <param name="NoisePriorScale">β of the inverse-gamma prior on a Gaussian model's noise variances.</param>
internal sealed record Observation(
    Likelihood Likelihood,
    ValueTransform Transform,
    Tensor Center,
    Tensor Scale,
    LibraryPrior Library,
    double NoisePriorScale
)
{
    /// <summary>Keeps the log of a count's mean finite.</summary>
    public const float MeanFloor = 1e-8f;

    public bool IsCounts => Likelihood == Likelihood.Nb;

    /// <summary>What the likelihood describes, genes by samples.</summary>
    public Tensor Targets(Tensor values)
    {
        if (IsCounts)
        {
            return values.t();
        }

        Tensor transformed = Transform == ValueTransform.Log ? values.log1p() : values;
        Tensor standardized = (transformed - Center) / Scale;
        return standardized.t();
    }

    /// <summary>Expected values on the input's scale, samples by genes.</summary>
    public Tensor Expected(Tensor output, Tensor logLibrary)
    {
        if (IsCounts)
        {
            return CountMeans(output, logLibrary).t();
        }

        Tensor mean = (output.t() * Scale) + Center;
        return Transform == ValueTransform.Log ? mean.Relu().expm1() : mean;
    }

    /// <summary>Per gene and sample, as <paramref name="targets"/> and <paramref name="output"/> are.</summary>
    public Tensor NegativeLogLikelihood(Tensor targets, Tensor output, Tensor logLibrary, Tensor logNoise)
    {
        if (!IsCounts)
        {
            return ElboTerms.Gaussian(targets, output, logVariance: logNoise.unsqueeze(1));
        }

        Tensor means = CountMeans(output, logLibrary);
        Tensor inverseDispersions = logNoise.unsqueeze(1).exp();
        return ElboTerms.NegativeBinomial(targets, means, inverseDispersions);
    }

    private static Tensor CountMeans(Tensor output, Tensor logLibrary) =>
        (logLibrary.exp() * output.softplus()) + MeanFloor;
}
