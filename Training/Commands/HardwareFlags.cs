using System.CommandLine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Commands;

/// <summary>The flags that say where a command computes, and with which libtorch.</summary>
internal sealed class HardwareFlags
{
    public DeviceFlags Device { get; } = new();

    public Option<string> LibtorchFolder { get; } =
        Flags.Text(
            "--libtorch",
            "FOLDER",
            $"Your PyTorch {Libtorch.Release}, as for a GPU. Default: ${Libtorch.Variable}, else the built-in one."
        );

    public IEnumerable<Option> All => [.. Device.All, LibtorchFolder];

    public Libtorch LoadLibtorch(ParseResult arguments) => Libtorch.Load(arguments.GetValue(LibtorchFolder));

    public torch.Device Resolve(ParseResult arguments, Notices notices)
    {
        LoadLibtorch(arguments);
        return Hardware.Select(Device.Choice(arguments), Device.Threads(arguments), notices);
    }
}
