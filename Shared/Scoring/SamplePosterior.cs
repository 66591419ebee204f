namespace Mssvae.Shared.Scoring;

/// <summary>One sample's posterior over every program, other groups' included.</summary>
/// <param name="Library">For counts their library size. For other values e^level, which is 1 at the usual level.</param>
public sealed record SamplePosterior(float[] Means, float[] Deviations, float Library)
{
    /// <summary>Of each group, as supposed or estimated. Empty where only scores are wanted.</summary>
    internal float[] Shares { get; init; } = [];

    /// <summary>An average sample, for decoding: every factor is zero.</summary>
    public static SamplePosterior Average(int programs, float library) =>
        new(Means: new float[programs], Deviations: [], library);
}
