using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Engine;

/// <param name="Values">Over the genes of the request or file, not the model's.</param>
/// <param name="Group">Null when unknown, as is the batch.</param>
/// <param name="Fault">Set if the sample could not even be decoded.</param>
internal sealed record SampleInput(
    string Name,
    SampleValues Values,
    string? Group = null,
    string? Batch = null,
    string? Fault = null
)
{
    /// <summary>By the model's names for them; null if none is given.</summary>
    public IReadOnlyDictionary<string, string>? Covariates { get; init; }
}

/// <summary>A sample, with where its genes lie in the model.</summary>
internal readonly record struct AlignedSample(SampleInput Input, GeneAlignment Alignment)
{
    public static IEnumerable<AlignedSample> Of(GeneAlignment alignment, IEnumerable<SampleInput> samples) =>
        samples.Select(sample => new AlignedSample(sample, alignment));
}
