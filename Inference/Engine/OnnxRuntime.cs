using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;
using SessionOptions = Microsoft.ML.OnnxRuntime.SessionOptions;

namespace Mssvae.Inference.Engine;

/// <summary>The only way into ONNX Runtime, so that its telemetry is off before the library loads.</summary>
internal static class OnnxRuntime
{
    private static readonly Lazy<OrtEnv> Runtime = new(Start);

    /// <summary>CUDA if it is wanted and loads, else the CPU.</summary>
    public static DeviceChoice Resolve(DeviceChoice choice)
    {
        if (choice == DeviceChoice.Cpu)
        {
            return DeviceChoice.Cpu;
        }

        try
        {
            // The list of providers names CUDA even where it cannot load; only trying tells.
            using SessionOptions probe = Options(DeviceChoice.Cuda);
            return DeviceChoice.Cuda;
        }
        catch (Exception exception) when (exception is OnnxRuntimeException or EntryPointNotFoundException)
        {
            if (choice == DeviceChoice.Auto)
            {
                return DeviceChoice.Cpu;
            }

            throw InputException.In(
                "--device cuda",
                "CUDA does not load",
                "Use --device cpu, or install CUDA 13 and cuDNN on a machine with an NVIDIA GPU",
                exception
            );
        }
    }

    public static InferenceSession Open(byte[] graph, DeviceChoice device)
    {
        using SessionOptions options = Options(device);
        return new InferenceSession(graph, options);
    }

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
        OrtEnv runtime = OrtEnv.CreateInstanceWithOptions(ref options);
        runtime.DisableTelemetryEvents();
        return runtime;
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
                options.AppendExecutionProvider_CUDA();
            }

            return options;
        }
        catch
        {
            options.Dispose();
            throw;
        }
    }
}
