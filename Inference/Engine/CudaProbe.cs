using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Inference.Engine;

/// <summary>Finds out whether models can run on a GPU, by running one.</summary>
internal static class CudaProbe
{
    private const string Needs =
        "A GPU needs NVIDIA's driver, and CUDA 13's runtime, cuBLAS and cuRAND on the library path";

    /// <summary>Null if they can.</summary>
    public static PlatformException? Obstacle()
    {
        if (!OnnxRuntime.HasCudaProvider)
        {
            return new PlatformException(
                "This build of ONNX Runtime has no CUDA provider",
                "For a GPU, use a build for linux-x64 or win-x64 that was made without -p:Cuda=false"
            );
        }

        return LoadingObstacle() ?? DeviceObstacle();
    }

    /// <summary>With neither the driver nor CUDA's libraries, no one expects a GPU.</summary>
    public static bool CouldBeExpected =>
        NvidiaDriver.IsInstalled || (OnnxRuntime.HasCudaProvider && LoadingObstacle() is null);

    private static PlatformException? LoadingObstacle()
    {
        try
        {
            OnnxRuntime.LoadCudaProvider();
            return null;
        }
        catch (OnnxRuntimeException failure)
        {
            return new PlatformException(NativeFailures.OfLoading("CUDA", failure).Cause, Needs, failure);
        }
    }

    // Loading the provider ignores a missing device, and a GPU that is too old shows only when a kernel runs.
    private static PlatformException? DeviceObstacle()
    {
        try
        {
            using ModelEngine engine = new(BuiltInCase.Model, new EngineOptions(DeviceChoice.Cuda, Threads: 1));
            engine.WarmUp();
            return null;
        }
        catch (PlatformException explained)
        {
            return explained;
        }
        catch (Exception failure) when ((failure.InnerException ?? failure) is OnnxRuntimeException cause)
        {
            // Where a graph does not load its file gets the blame, but the built-in one is known to be sound.
            return new PlatformException($"CUDA does not run: {cause.Message.Trim()}", Needs, cause);
        }
    }
}
