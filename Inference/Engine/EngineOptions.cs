using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <param name="MinCoverage">
/// A sample with a smaller share of the modelled genes is refused. Null leaves it to the model.
/// </param>
internal sealed record EngineOptions(DeviceChoice Device, int Threads, double? MinCoverage = null)
{
    /// <summary>
    /// Before format 3 missing genes are imputed, and a score cannot say how much of it rests on that.
    /// </summary>
    public const double LeastCoverageOfImputing = 0.75;

    /// <summary>Set where `auto` fell back to the CPU.</summary>
    public string? WhyNoGpu { get; init; }

    public double MinCoverageFor(ModelManifest model) =>
        MinCoverage ?? (model.ScoresByLikelihood ? 0 : LeastCoverageOfImputing);
}
