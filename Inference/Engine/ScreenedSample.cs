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
);
