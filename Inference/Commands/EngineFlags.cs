using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

internal sealed class EngineFlags
{
    private readonly Option<double?> _minCoverage = Flags.Number(
        "--min-coverage",
        0.1,
        1.0,
        $"Refuse a sample with a smaller share of the model's genes. Default: {EngineOptions.DefaultMinCoverage}."
    );
    private readonly Option<int?> _threads = Flags.Number("--threads", 1, 1024, "Default: one per core.");
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>(
        "--device",
        "Default: auto, which is CUDA where it loads."
    );

    public IEnumerable<Option> All => [_minCoverage, _threads, _device];

    public EngineOptions Resolve(ParseResult arguments)
    {
        DeviceChoice wanted = arguments.GetValue(_device) ?? DeviceChoice.Auto;
        return new EngineOptions(
            Device: OnnxRuntime.Resolve(wanted),
            Threads: arguments.GetValue(_threads) ?? Environment.ProcessorCount,
            MinCoverage: arguments.GetValue(_minCoverage) ?? EngineOptions.DefaultMinCoverage
        );
    }
}
