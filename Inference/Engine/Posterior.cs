namespace Mssvae.Inference.Engine;

/// <summary>One sample's posterior over every program, other groups' included.</summary>
internal sealed record Posterior(float[] Means, float[] Deviations, float[] Library)
{
    /// <summary>An average sample, for decoding: every factor is zero.</summary>
    public static Posterior Average(int programs, float library) =>
        new(Means: new float[programs], Deviations: [], Library: [library]);
}
