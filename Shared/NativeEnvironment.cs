using System.Runtime.InteropServices;

namespace Mssvae.Shared;

/// <summary>Native libraries read the process's real environment, which .NET leaves alone except on Windows.</summary>
public static partial class NativeEnvironment
{
    public static void Set(string name, string value)
    {
        Environment.SetEnvironmentVariable(name, value);
        if (!OperatingSystem.IsWindows() && SetVariable(name, value, overwrite: 1) != 0)
        {
            throw new IOException($"Could not set {name}. Set it to {value} before starting the program.");
        }
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);
}
