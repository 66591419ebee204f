namespace Mssvae.Inference.Engine;

/// <summary>A sample that the model can take.</summary>
/// <param name="Values">In the model's order of genes, with NaN for those that were not measured.</param>
/// <param name="LogBase">Set if the values were logged counts, which were undone.</param>
internal sealed record ScreenedSample(
    string Name,
    Memory<float> Values,
    ValueTally Tally,
    Conditions Conditions,
    double? LogBase
)
{
    /// <summary>That of the sample's study, if it has its own. The values are already on the model's.</summary>
    public StudyScale? Scale { get; init; }

    /// <summary>With a scale, the values as they came.</summary>
    public float[]? Given { get; init; }

    /// <summary>Set if the values are on no scale that the model knows.</summary>
    public string? ScaleFault { get; init; }
}
