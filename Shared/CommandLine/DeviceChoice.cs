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
    internal const string TooSmall = "This work is too small to gain from one; --device cuda takes one all the same";

    /// <summary>CUDA where it is wanted and works. Else the CPU, with the reason if `auto` fell back to it.</summary>
    internal static (DeviceChoice Device, PlatformException? Obstacle) Resolve(
        DeviceChoice wanted,
        Func<PlatformException?> cudaObstacle
    )
    {
        if (wanted == DeviceChoice.Cpu)
        {
            return (DeviceChoice.Cpu, null);
        }

        PlatformException? obstacle = cudaObstacle();
        if (obstacle is null)
        {
            return (DeviceChoice.Cuda, null);
        }

        return wanted == DeviceChoice.Auto ? (DeviceChoice.Cpu, obstacle) : throw CudaIsUnavailable(obstacle);
    }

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
