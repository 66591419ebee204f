using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Mssvae.Shared.Models;
using Mssvae.Shared.Native;

namespace Mssvae.Shared.CommandLine;

/// <summary>What the `check` command of either program prints: a finding a line, as soon as it is known.</summary>
public static class CheckSheet
{
    private const int TopicWidth = 15;

    public static void DescribeMachine(string program)
    {
        Say("Program", $"{program} {ModelManifest.ThisProductVersion}, on {RuntimeInformation.FrameworkDescription}");
        Say("System", $"{RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}");
        Say("Processor", $"{Phrase.Count(Environment.ProcessorCount, "core")}, with vectors of {VectorBits()} bits");
        Say("NVIDIA driver", NvidiaDriver.Describe());
    }

    public static void Say(string topic, string finding) =>
        Console.WriteLine($"{topic, -TopicWidth}{Phrase.Printable(finding)}");

    /// <summary>Only an error if the user asked for CUDA.</summary>
    public static void SayGpuIsUnused(DeviceChoice choice, PlatformException reason)
    {
        Say("GPU", $"not used. {reason.Cause}.");
        Say("", $"{reason.Remedy}.");
        if (choice == DeviceChoice.Cuda)
        {
            throw DeviceChoices.CudaIsUnavailable(reason);
        }
    }

    public static void RequireRightOnCpu(bool isRight)
    {
        if (!isRight)
        {
            throw new PlatformException(
                "The CPU gets the built-in case wrong, so do not trust results from this installation",
                "Install the program again. If that does not help, please report this output"
            );
        }
    }

    public static void RequireAgreement(bool agrees)
    {
        if (!agrees)
        {
            throw new PlatformException(
                "The GPU's results differ from the CPU's",
                "Use --device cpu, and please report this output"
            );
        }
    }

    private static int VectorBits()
    {
        if (Vector512.IsHardwareAccelerated)
        {
            return 512;
        }

        return Vector256.IsHardwareAccelerated ? 256 : 128;
    }
}
