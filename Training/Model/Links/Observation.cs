namespace Mssvae.Training.Model;

/// <summary>How raw values relate to the decoder's output.</summary>
/// <param name="Center">Per gene. Continuous values are described as (transformed value − centre) / scale.</param>
/// <param name="NoisePriorScale">Of the prior on the genes' noise, in a family that has one.</param>
internal sealed record Observation(
    Family Family,
    Tensor Center,
    Tensor Scale,
    LibraryPrior Library,
    double NoisePriorScale
)
{
    public Link Link { get; } = Link.Of(Family);

    public Observation OnCpu() => this with { Center = Center.cpu(), Scale = Scale.cpu() };

    /// <summary>What the likelihood describes, genes by samples.</summary>
    public Tensor Targets(Tensor values) => Link.Targets(values, this).t();

    /// <summary>Per gene and sample, as <paramref name="targets"/> and <paramref name="output"/> are.</summary>
    public Tensor NegativeLogLikelihood(Tensor targets, Tensor output, Tensor logLibrary, Tensor logNoise) =>
        Family.Cost<TensorArray>(new(targets), new(Link.Means(output, logLibrary)), new(logNoise.unsqueeze(1))).Cells;
}
