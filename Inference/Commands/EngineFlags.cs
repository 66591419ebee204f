using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Inference.Commands;

internal sealed class EngineFlags
{
    private readonly Option<double?> _minCoverage = Flags.Number(
        "--min-coverage",
        0.1,
        1.0,
        $"Refuse a sample with a smaller share of the model's genes. Default: {EngineOptions.DefaultMinCoverage}."
    );
    private readonly DeviceFlags _device = new();

    public IEnumerable<Option> All => [_minCoverage, .. _device.All];

    public EngineOptions Resolve(ParseResult arguments)
    {
        DeviceChoice wanted = _device.Choice(arguments);
        PlatformException? obstacle = wanted == DeviceChoice.Cpu ? null : CudaProbe.Obstacle();
        if (obstacle is not null && wanted == DeviceChoice.Cuda)
        {
            throw DeviceChoices.CudaIsUnavailable(obstacle);
        }

        bool usesCuda = wanted != DeviceChoice.Cpu && obstacle is null;
        return new EngineOptions(
            usesCuda ? DeviceChoice.Cuda : DeviceChoice.Cpu,
            _device.Threads(arguments),
            MinCoverage: arguments.GetValue(_minCoverage) ?? EngineOptions.DefaultMinCoverage
        )
        {
            WhyNoGpu = obstacle?.Cause,
        };
    }
}
