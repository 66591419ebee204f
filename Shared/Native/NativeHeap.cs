using System.Runtime.InteropServices;

namespace Mssvae.Shared.Native;

public static partial class NativeHeap
{
    /// <summary>Gives freed pages back to the system. glibc keeps those that lie between blocks in use.</summary>
    public static void Trim()
    {
        if (OperatingSystem.IsLinux())
        {
            _ = TrimAllocator(padding: 0);
        }
    }

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int TrimAllocator(nuint padding);
}
