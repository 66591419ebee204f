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
            $"Your PyTorch {Libtorch.Releases}, as for a GPU. Default: ${Libtorch.Variable}, else the built-in one."
        );

    public IEnumerable<Option> All => [.. Device.All, LibtorchFolder];

    public Libtorch LoadLibtorch(ParseResult arguments) => Libtorch.Load(arguments.GetValue(LibtorchFolder));

    /// <summary>For work that is never large, as a site's cohort is not.</summary>
    public torch.Device Resolve(ParseResult arguments, Notices notices) => Deferred(arguments, notices)(false);

    /// <summary>Gives the device once it is known whether the work is large. A device that was named is tried at once.</summary>
    public Func<bool, torch.Device> Deferred(ParseResult arguments, Notices notices)
    {
        LoadLibtorch(arguments);
        Hardware.Prepare(Device.Threads(arguments));
        DeviceChoice choice = Device.Choice(arguments);
        torch.Device? named = choice == DeviceChoice.Auto ? null : Hardware.Select(choice, isLarge: true, notices);
        return isLarge => named ?? Hardware.Select(choice, isLarge, notices);
    }
}
