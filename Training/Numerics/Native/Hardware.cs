using System.Runtime.InteropServices;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Training.Numerics;

internal static partial class Hardware
{
    /// <summary>
    /// A step on a GPU is hundreds of launches, and starting CUDA takes seconds. Under so many samples, a whole default fit
    /// takes about a minute or less on two cores.
    /// </summary>
    public const int FewestSamplesForGpu = 5000;

    /// <param name="isLarge">Whether the work should gain from a GPU.</param>
    public static torch.Device Select(DeviceChoice choice, bool isLarge, Notices notices)
    {
        bool isSpared = choice == DeviceChoice.Auto && !isLarge;
        (DeviceChoice device, PlatformException? obstacle) = DeviceChoices.Resolve(
            isSpared ? DeviceChoice.Cpu : choice,
            CudaObstacle
        );
        if (device == DeviceChoice.Cuda)
        {
            notices.Info("Running on CUDA.");
            return torch.CUDA;
        }

        // With neither a GPU nor a libtorch for one, nobody expects CUDA.
        if ((isSpared || obstacle is not null) && (Libtorch.Load().HasCuda || NvidiaDriver.IsInstalled))
        {
            string why = obstacle is null ? DeviceChoices.TooSmall : $"{obstacle.Cause}. {obstacle.Remedy}";
            notices.Info($"No GPU is used. {why}.");
        }

        notices.Info($"Running on the CPU with {Phrase.Count(Threads.Count, "thread")}.");
        return torch.CPU;
    }

    public static void Prepare(int threads)
    {
        Libtorch.Load();
        KeepFreedMemory();
        Threads.Count = threads;
    }

    /// <summary>Null if a fit can run on a GPU.</summary>
    public static PlatformException? CudaObstacle()
    {
        if (!Libtorch.Load().HasCuda)
        {
            return new PlatformException(
                "This libtorch is for the CPU alone",
                $"For a GPU, give --libtorch the folder of a PyTorch {Libtorch.Releases} with CUDA"
            );
        }

        if (!torch.cuda.is_available())
        {
            return new PlatformException("libtorch sees no GPU", NativeFailures.CheckGpu);
        }

        return KernelObstacle();
    }

    // A GPU that is too old or full shows only when a kernel runs. The log gamma is compiled then, by another library.
    private static PlatformException? KernelObstacle()
    {
        try
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor ones = torch.ones([2, 2], device: torch.CUDA);
            ones.mm(ones).lgamma().cpu();
            return null;
        }
        catch (ExternalException failure)
        {
            const string Remedy = "Check that this PyTorch computes on the GPU from Python";
            return NativeFailures.Explain(failure)
                ?? new PlatformException(failure.Message.Split('\n')[0], Remedy, failure);
        }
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
