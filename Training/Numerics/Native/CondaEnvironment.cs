using System.Runtime.InteropServices;

namespace Mssvae.Training.Numerics;

/// <summary>
/// conda's libtorch needs its environment's MKL and a newer libstdc++ than the one that .NET has loaded already. Linux
/// reads the library path only when a program starts, so the program starts again with that path.
/// </summary>
internal static partial class CondaEnvironment
{
    private const string LibraryPath = "LD_LIBRARY_PATH";

    /// <summary>Returns only if the folder is in no environment, or the process has that one's libraries.</summary>
    public static void Enter(string folder)
    {
        if (!OperatingSystem.IsLinux() || Around(new DirectoryInfo(folder)) is not string root)
        {
            return;
        }

        string libraries = Path.Combine(root, "lib");
        string[] path = Environment
            .GetEnvironmentVariable(LibraryPath)
            ?.Split(':', StringSplitOptions.RemoveEmptyEntries)
            ?? [];
        if (path.Contains(libraries) || !IsLinkedFrom(libraries))
        {
            return;
        }

        NativeEnvironment.Set(LibraryPath, string.Join(':', [libraries, .. path]));
        string[] arguments = File.ReadAllText("/proc/self/cmdline").Split('\0')[..^1];
        Replace("/proc/self/exe", [.. arguments, null]);
    }

    private static string? Around(DirectoryInfo? folder) =>
        folder is null || Directory.Exists(Path.Combine(folder.FullName, "conda-meta"))
            ? folder?.FullName
            : Around(folder.Parent);

    // A wheel that pip put into such an environment brings its own libraries.
    private static bool IsLinkedFrom(string libraries) => File.Exists(Path.Combine(libraries, "libtorch_cpu.so"));

    [LibraryImport("libc", EntryPoint = "execv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial void Replace(string program, string?[] arguments);
}
