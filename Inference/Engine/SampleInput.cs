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
);

/// <summary>What to compute beyond the factors and their quality.</summary>
internal readonly record struct Extras(bool Expected = false, bool GroupEvidence = false);

/// <summary>Either scores or the reason why there are none.</summary>
internal sealed record SampleResult(string Name, SampleScores? Scores, string? Refusal);

/// <param name="Group">As the model spells it.</param>
/// <param name="Means">Per program, with NaN for those that the sample's group does not have.</param>
/// <param name="Expected">Per modelled gene.</param>
/// <param name="GroupEvidence">Per group: the ELBO less the highest.</param>
internal sealed record SampleScores(
    string? Group,
    float[] Means,
    float[] Deviations,
    SampleQuality Quality,
    float[]? Expected,
    float[]? GroupEvidence
);
