using Mssvae.Shared.Genes;
using Mssvae.Shared.Matrices;

namespace Mssvae.Shared.Scoring;

/// <param name="Values">Over the genes of the request or file, not the model's.</param>
/// <param name="Group">Null when unknown.</param>
/// <param name="Batch">One of the names of the model's sources; null when unknown.</param>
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

    /// <summary>A label that a sheet gave and the model lacks, which was left out; likewise the next.</summary>
    public string? UnknownBatch { get; init; }

    public string? UnknownGroup { get; init; }

    /// <summary>Whether some of its file's zeros were taken for padding.</summary>
    public bool WasPadded { get; init; }
}

/// <summary>A sample, with where its genes lie in the model.</summary>
internal readonly record struct AlignedSample(SampleInput Input, GeneAlignment Alignment)
{
    public static IEnumerable<AlignedSample> Of(GeneAlignment alignment, IEnumerable<SampleInput> samples) =>
        samples.Select(sample => new AlignedSample(sample, alignment));
}
