using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <param name="MinCoverage">A sample with a smaller share of the modelled genes is refused.</param>
internal sealed record EngineOptions(
    DeviceChoice Device,
    int Threads,
    double MinCoverage = EngineOptions.DefaultMinCoverage
)
{
    public const double DefaultMinCoverage = 0.75;

    /// <summary>Set where `auto` fell back to the CPU.</summary>
    public string? WhyNoGpu { get; init; }
}
