using System.CommandLine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Commands;

/// <summary>The flags that say where a command computes.</summary>
internal sealed class HardwareFlags
{
    private readonly Option<int?> _threads = Flags.Number("--threads", 1, 1024, "Default: one per core.");
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>(
        "--device",
        "Default: auto, which is CUDA where there is one."
    );

    public IEnumerable<Option> All => [_threads, _device];

    public torch.Device Resolve(ParseResult arguments, Notices notices)
    {
        int threads = arguments.GetValue(_threads) ?? Environment.ProcessorCount;
        return Hardware.Select(arguments.GetValue(_device) ?? DeviceChoice.Auto, threads, notices);
    }
}
