using System.Runtime.InteropServices;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Commands;

internal static partial class Hardware
{
    public static torch.Device Select(DeviceChoice choice, int threads, Notices notices)
    {
        LimitSpinning();
        KeepFreedMemory();
        Threads.Count = threads;
        bool cuda = choice != DeviceChoice.Cpu && torch.cuda.is_available();
        if (choice == DeviceChoice.Cuda && !cuda)
        {
            throw InputException.In(
                "--device cuda",
                "CUDA is not available",
                "Use --device cpu, or build with -p:Cuda=true on a machine with an NVIDIA GPU and its driver"
            );
        }

        notices.Info(cuda ? "Training on CUDA." : $"Training on the CPU with {Phrase.Count(threads, "thread")}.");
        return cuda ? torch.CUDA : torch.CPU;
    }

    // libtorch's idle threads otherwise spin for milliseconds, and starve ours or another program's.
    private static void LimitSpinning()
    {
        const string Variable = "GOMP_SPINCOUNT";
        NativeEnvironment.Set(Variable, Environment.GetEnvironmentVariable(Variable) ?? "2000");
    }

    // Every step frees and allocates the same tensors. By default glibc hands each large one back to the kernel,
    // and faulting its pages in again costs a quarter of a step.
    private static void KeepFreedMemory()
    {
        const int TrimThreshold = -1;
        const int MapThreshold = -3;
        if (OperatingSystem.IsLinux())
        {
            _ = SetAllocatorOption(MapThreshold, 32 << 20);
            _ = SetAllocatorOption(TrimThreshold, 256 << 20);
        }
    }

    [LibraryImport("libc", EntryPoint = "mallopt")]
    private static partial int SetAllocatorOption(int option, int value);
}
