using System.Runtime.InteropServices;

namespace Mssvae.Shared.Native;

/// <summary>Asks NVIDIA's driver for its GPUs, whatever libtorch or ONNX Runtime can do with them.</summary>
public static unsafe class NvidiaDriver
{
    private const int Success = 0;
    private const int LongestName = 256;

    private static readonly Lazy<nint> Library = new(() =>
        NativeLibrary.TryLoad(OperatingSystem.IsWindows() ? "nvcuda.dll" : "libcuda.so.1", out nint handle) ? handle : 0
    );

    internal static bool IsInstalled => Library.Value != 0;

    /// <summary>The names of those that this process may use.</summary>
    public static string[] Gpus()
    {
        var start = (delegate* unmanaged<uint, int>)Export("cuInit");
        var getCount = (delegate* unmanaged<int*, int>)Export("cuDeviceGetCount");
        int count = 0;
        bool answers = start is not null && getCount is not null && start(0) == Success && getCount(&count) == Success;
        return answers ? [.. Enumerable.Range(0, count).Select(Name)] : [];
    }

    public static string Describe()
    {
        if (Library.Value == 0)
        {
            return "not found";
        }

        var getVersion = (delegate* unmanaged<int*, int>)Export("cuDriverGetVersion");
        int version = 0;
        bool hasVersion = getVersion is not null && getVersion(&version) == Success;
        string found = hasVersion ? $"for CUDA up to {version / 1000}.{version % 1000 / 10}" : "found";
        string[] gpus = Gpus();
        return $"{found}, with {(gpus.Length == 0 ? "no visible GPU" : string.Join(", ", gpus))}";
    }

    private static string Name(int position)
    {
        var getDevice = (delegate* unmanaged<int*, int, int>)Export("cuDeviceGet");
        var getName = (delegate* unmanaged<byte*, int, int, int>)Export("cuDeviceGetName");
        byte* name = stackalloc byte[LongestName];
        int device = 0;
        bool isNamed =
            getDevice is not null
            && getName is not null
            && getDevice(&device, position) == Success
            && getName(name, LongestName, device) == Success;
        return isNamed ? Marshal.PtrToStringUTF8((nint)name)! : $"GPU {position}";
    }

    private static nint Export(string function) =>
        Library.Value != 0 && NativeLibrary.TryGetExport(Library.Value, function, out nint address) ? address : 0;
}
