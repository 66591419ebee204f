using Mssvae.Shared.Native;

namespace Mssvae.Shared.CommandLine;

public enum DeviceChoice
{
    Auto,
    Cpu,
    Cuda,
}

public static class DeviceChoices
{
    /// <summary>The error of a run that asked for CUDA.</summary>
    public static InputException CudaIsUnavailable(PlatformException reason)
    {
        string otherwise = reason.Remedy.Contains("--device cpu") ? "" : ", or use --device cpu";
        return InputException.In(
            "--device cuda",
            $"CUDA is not available. {reason.Cause}",
            reason.Remedy + otherwise,
            reason
        );
    }
}
