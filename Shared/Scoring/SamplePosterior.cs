namespace Mssvae.Shared.Scoring;

/// <summary>One sample's posterior over every program, other groups' included.</summary>
public sealed record SamplePosterior(float[] Means, float[] Deviations, float Library)
{
    /// <summary>An average sample, for decoding: every factor is zero.</summary>
    public static SamplePosterior Average(int programs, float library) =>
        new(Means: new float[programs], Deviations: [], library);
}
