using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Inference.Commands;

internal sealed class EngineFlags
{
    private readonly Option<double?> _minCoverage = Flags.Number(
        "--min-coverage",
        0,
        1.0,
        "Refuse a sample with a smaller share of the model's genes. Default: none, or "
            + $"{EngineOptions.LeastCoverageOfImputing} for formats 1 and 2."
    );
    private readonly DeviceFlags _device = new();

    public IEnumerable<Option> All => [_minCoverage, .. _device.All];

    public EngineOptions Resolve(ParseResult arguments)
    {
        (DeviceChoice device, PlatformException? obstacle) = DeviceChoices.Resolve(
            _device.Choice(arguments),
            CudaProbe.Obstacle
        );
        double? minCoverage = arguments.GetValue(_minCoverage);
        return new EngineOptions(device, _device.Threads(arguments), minCoverage)
        {
            WhyNoGpu = obstacle is not null && CudaProbe.CouldBeExpected ? obstacle.Cause : null,
        };
    }
}
