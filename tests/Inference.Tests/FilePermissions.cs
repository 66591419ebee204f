using System.Runtime.InteropServices;

namespace Mssvae.Inference.Tests;

/// <summary>Makes file modes bind a test even when it runs as root, who would otherwise read everything.</summary>
internal static class FilePermissions
{
    // From linux/capability.h: the version of the calls, and CAP_DAC_OVERRIDE with CAP_DAC_READ_SEARCH.
    private const uint Version3 = 0x20080522;
    private const uint ReadEverything = (1 << 1) | (1 << 2);

    /// <summary>Runs the action while the file or folder cannot be read, and then gives it its mode back.</summary>
    public static void WhileUnreadable(string path, Action action)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new SkipException("Needs Linux.");
        }

        var mode = File.GetUnixFileMode(path);
        File.SetUnixFileMode(path, UnixFileMode.None);
        try
        {
            WithoutPrivilege(action);
        }
        finally
        {
            File.SetUnixFileMode(path, mode);
        }
    }

    // Capabilities belong to a thread, so other tests keep theirs. For an ordinary user this changes nothing.
    private static void WithoutPrivilege(Action action)
    {
        uint[] thisThread = [Version3, 0];

        // The effective, permitted and inheritable sets of capabilities 0 to 31, and then those of 32 to 63.
        var held = new uint[6];
        Assert.Equal(0, GetCapabilities(thisThread, held));
        uint[] reduced = [held[0] & ~ReadEverything, .. held[1..]];
        Assert.Equal(0, SetCapabilities(thisThread, reduced));
        try
        {
            action();
        }
        finally
        {
            Assert.Equal(0, SetCapabilities(thisThread, held));
        }
    }

    [DllImport("libc", EntryPoint = "capget")]
    private static extern int GetCapabilities(uint[] header, [Out] uint[] sets);

    [DllImport("libc", EntryPoint = "capset")]
    private static extern int SetCapabilities(uint[] header, uint[] sets);
}
