using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Native;

/// <summary>Finds the cause and the remedy in the long messages of the loader, libtorch and ONNX Runtime.</summary>
public static partial class NativeFailures
{
    public const string CheckGpu = "Check the driver with nvidia-smi, and CUDA_VISIBLE_DEVICES";
    public const string Reinstall = "Install the program again, from the archive or package for this platform";

    /// <summary>Null for a failure of any other kind.</summary>
    /// <param name="onGpu">Set by a caller who knows, as ONNX Runtime does not say whose memory ran out.</param>
    public static PlatformException? Explain(Exception failure, bool onGpu = false)
    {
        PlatformException? own = failure switch
        {
            PlatformException explained => explained,
            OutOfMemoryException => FullHost(failure),
            DllNotFoundException or BadImageFormatException => OfLoading("A native library", failure),
            _ => IsNative(failure) ? OfComputing(failure, onGpu) : null,
        };
        return own is null && failure.InnerException is { } inner ? Explain(inner, onGpu) : own;
    }

    /// <param name="library">What was being loaded, as the start of a sentence.</param>
    public static PlatformException OfLoading(string library, Exception failure)
    {
        (string cause, string remedy) = LoadingCause(failure.Message);
        return new PlatformException($"{library} does not load: {cause}", remedy, failure);
    }

    // The runtime tries several paths, and lists why each failed. Most say only that no such file is there.
    private static (string Cause, string Remedy) LoadingCause(string message)
    {
        if (MissingVersion().Match(message) is { Success: true } version)
        {
            return OldSystemLibrary(version.Groups["version"].Value);
        }

        if (message.Contains("undefined symbol") || message.Contains("Symbol not found"))
        {
            return ("the libraries are of releases that do not fit together", Reinstall);
        }

        if (message.Contains("failed to map segment"))
        {
            return (
                "the system refuses to map it into memory",
                "Move the program off a noexec mount, or raise the limit on virtual memory (ulimit -v)"
            );
        }

        if (Damaged().Match(message) is { Success: true } damaged)
        {
            return ($"{damaged.Groups["file"].Value} is damaged, or is for another platform", Reinstall);
        }

        string[] absent = [.. Absent().Matches(message).Select(match => match.Groups["file"].Value)];
        if (absent.Length == 0)
        {
            return (message.Split('\n')[0].TrimEnd('.', '\r'), Reinstall);
        }

        // A name with a version is that of a dependency, and not one of the runtime's own guesses.
        string file = absent.FirstOrDefault(name => name.Contains(".so.") || OfCuda().IsMatch(name), absent[0]);
        return ($"{file} was not found", RemedyForAbsent(file));
    }

    private static (string Cause, string Remedy) OldSystemLibrary(string version)
    {
        if (version.StartsWith("GLIBC_", StringComparison.Ordinal))
        {
            return (
                $"this system's C library is too old, and lacks {version}",
                "Run it in a container of a newer system, such as Debian 12 or RHEL 9 under Apptainer"
            );
        }

        return (
            $"this system's libstdc++ is too old, and lacks {version}",
            "Put a newer one on LD_LIBRARY_PATH, such as that of a GCC module or of conda's libstdcxx-ng"
        );
    }

    private static string RemedyForAbsent(string file)
    {
        if (file.StartsWith("libcuda.so", StringComparison.Ordinal))
        {
            return "Run it on a machine with an NVIDIA GPU and its driver";
        }

        return OfCuda().IsMatch(file) ? "Add the folder with CUDA's libraries to LD_LIBRARY_PATH" : Reinstall;
    }

    private static PlatformException? OfComputing(Exception failure, bool onGpu)
    {
        bool isArenaFull = failure.Message.Contains("Failed to allocate memory for requested buffer");
        if (LackOfGpuMemory().IsMatch(failure.Message) || (isArenaFull && onGpu))
        {
            return FullGpu(failure);
        }

        if (LackOfHostMemory().IsMatch(failure.Message) || isArenaFull)
        {
            return FullHost(failure);
        }

        Match cuda = CudaFailure().Match(failure.Message);
        string cause = $"CUDA says: {cuda.Groups["reason"].Value.Trim()}";
        return cuda.Success ? new PlatformException(cause, $"{CheckGpu}, or use --device cpu", failure) : null;
    }

    private static PlatformException FullGpu(Exception failure)
    {
        const string Remedy =
            "Free it (nvidia-smi shows what uses it), choose another with CUDA_VISIBLE_DEVICES, or use --device cpu";
        return new PlatformException("The GPU is out of memory", Remedy, failure) { IsLackOfMemory = true };
    }

    private static PlatformException FullHost(Exception failure) =>
        new("Out of memory", "Use fewer genes or samples, or a larger machine", failure) { IsLackOfMemory = true };

    // Other exceptions can quote a user's text. This project references neither library, so one goes by its name.
    private static bool IsNative(Exception failure) =>
        failure is ExternalException || failure.GetType().Name == "OnnxRuntimeException";

    [GeneratedRegex(@"version `(?<version>(GLIBC|GLIBCXX|CXXABI)_[\d.]+)' not found")]
    private static partial Regex MissingVersion();

    [GeneratedRegex(@"(?<file>[^\s/]+): (invalid ELF header|file too short|wrong ELF class|cannot read file data)")]
    private static partial Regex Damaged();

    [GeneratedRegex(
        @"(?<file>[^\s/]+): cannot open shared object file|Library not loaded: \S*/(?<file>[^\s/]+)"
            + @"|depends on ""(?<file>[^""]+)"" which is missing"
    )]
    private static partial Regex Absent();

    [GeneratedRegex("^(lib)?(cu|nv|nccl|torch_nv)")]
    private static partial Regex OfCuda();

    [GeneratedRegex(@"CUDA (error: |failure 2: )?out of memory|_STATUS_ALLOC_FAILED")]
    private static partial Regex LackOfGpuMemory();

    [GeneratedRegex("can't allocate memory|std::bad_alloc")]
    private static partial Regex LackOfHostMemory();

    [GeneratedRegex(@"(CUDA|CUBLAS) (failure \d+|error)[: ]+(?<reason>[^;\n]+)")]
    private static partial Regex CudaFailure();
}
