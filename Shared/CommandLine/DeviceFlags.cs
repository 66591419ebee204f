using System.CommandLine;

namespace Mssvae.Shared.CommandLine;

/// <summary>The flags that say where a command of either program computes.</summary>
public sealed class DeviceFlags
{
    private readonly Option<int?> _threads = Flags.Number("--threads", 1, 1024, "Default: one per core.");
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>(
        "--device",
        "Default: auto, which is CUDA for large work, where it works."
    );

    public IEnumerable<Option> All => [_threads, _device];

    public int Threads(ParseResult arguments) => arguments.GetValue(_threads) ?? Environment.ProcessorCount;

    public DeviceChoice Choice(ParseResult arguments) => arguments.GetValue(_device) ?? DeviceChoice.Auto;
}
