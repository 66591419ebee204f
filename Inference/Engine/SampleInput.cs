namespace Mssvae.Inference.Engine;

/// <param name="Values">Over the genes of the request or file, not the model's.</param>
/// <param name="Group">Null when unknown.</param>
internal sealed record SampleInput(string Name, SampleValues Values, string? Group);

/// <param name="Means">Per program, with NaN for those that the sample's group does not have.</param>
/// <param name="Expected">Per modelled gene, if asked for.</param>
internal sealed record SampleResult(SampleInput Sample, float[] Means, float[] Deviations, float[]? Expected);
