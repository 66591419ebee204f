using System.Runtime.InteropServices;
using System.Text;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Loads a library and binds all its symbols at once. .NET on Linux binds each at its first call, where one that is
/// missing kills the process in the middle of a fit.
/// </summary>
internal static unsafe class EagerLoader
{
    private const int BindNow = 2;

    public static void Load(string path)
    {
        if (!OperatingSystem.IsLinux())
        {
            NativeLibrary.Load(path);
            return;
        }

        // Both are looked up first, as a lookup would clear the error.
        nint loader = NativeLibrary.Load("libdl.so.2");
        var open = (delegate* unmanaged<byte*, int, nint>)NativeLibrary.GetExport(loader, "dlopen");
        var lastError = (delegate* unmanaged<nint>)NativeLibrary.GetExport(loader, "dlerror");
        fixed (byte* name = Encoding.UTF8.GetBytes($"{path}\0"))
        {
            if (open(name, BindNow) == 0)
            {
                throw new DllNotFoundException(Marshal.PtrToStringUTF8(lastError()));
            }
        }
    }
}
