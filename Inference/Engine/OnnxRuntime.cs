using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;
using SessionOptions = Microsoft.ML.OnnxRuntime.SessionOptions;

namespace Mssvae.Inference.Engine;

/// <summary>The only way into ONNX Runtime, so that its telemetry is off before the library loads.</summary>
internal static class OnnxRuntime
{
    private const string CudaProvider = "CUDAExecutionProvider";

    private static readonly Lazy<OrtEnv> Runtime = new(Start);

    public static string Version => Runtime.Value.GetVersionString();

    /// <summary>Whether this build has the provider, which says nothing of whether it loads.</summary>
    public static bool HasCudaProvider => Runtime.Value.GetAvailableProviders().Contains(CudaProvider);

    /// <param name="isWhollyOnDevice">Whether to refuse a graph of which any node would run on the host.</param>
    public static InferenceSession Open(byte[] graph, DeviceChoice device, bool isWhollyOnDevice = false)
    {
        using SessionOptions options = Options(device);
        if (isWhollyOnDevice && device == DeviceChoice.Cuda)
        {
            options.AddSessionConfigEntry("session.disable_cpu_ep_fallback", "1");
        }

        return new InferenceSession(graph, options);
    }

    /// <summary>Throws unless the provider and the CUDA libraries that it needs load. It asks no device.</summary>
    public static void LoadCudaProvider() => Options(DeviceChoice.Cuda).Dispose();

    private static OrtEnv Start()
    {
        // Nothing but this variable stops the library from writing a device id and calling out.
        NativeEnvironment.Set("ORT_DISABLE_TELEMETRY", "1");

        // Its log lines would be no use beside our own errors, which carry its messages.
        EnvironmentCreationOptions options = new()
        {
            logId = "mssvae",
            logLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        try
        {
            OrtEnv runtime = OrtEnv.CreateInstanceWithOptions(ref options);
            runtime.DisableTelemetryEvents();
            return runtime;
        }
        catch (TypeInitializationException failure)
        {
            throw NativeFailures.OfLoading("ONNX Runtime", failure.GetBaseException());
        }
    }

    private static SessionOptions Options(DeviceChoice device)
    {
        _ = Runtime.Value;

        // Calls run side by side instead, which is faster and keeps results independent of the thread count.
        SessionOptions options = new()
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        try
        {
            if (device == DeviceChoice.Cuda)
            {
                AppendCuda(options);
            }

            return options;
        }
        catch
        {
            options.Dispose();
            throw;
        }
    }

    private static void AppendCuda(SessionOptions options)
    {
        // TF32 keeps ten bits of each factor in a product, so scores would differ from the CPU's in the fourth digit.
        using OrtCUDAProviderOptions cuda = new();
        cuda.UpdateOptions(new Dictionary<string, string> { ["use_tf32"] = "0" });
        options.AppendExecutionProvider_CUDA(cuda);
    }
}
