using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Mssvae.Shared.CommandLine;

/// <summary>Standard error, on which a full disk loses messages and ends no work.</summary>
internal sealed class StandardError(TextWriter inner) : TextWriter
{
    private static long _lost;

    /// <summary>The number of writes that failed.</summary>
    public static long Lost => Interlocked.Read(ref _lost);

    /// <summary>One that counts what a closed pipe loses too, which the console passes over in silence.</summary>
    public static TextWriter Watchful()
    {
        const int Descriptor = 2;
        FileStream? stream = OperatingSystem.IsWindows()
            ? null
            : new(new SafeFileHandle(Descriptor, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        return stream is { CanSeek: false }
            ? Synchronized(new StandardError(new StreamWriter(stream, bufferSize: 1 << 14) { AutoFlush = true }))
            : Console.Error;
    }

    public override Encoding Encoding => inner.Encoding;

    public override void Write(char value) => Write($"{value}");

    public override void WriteLine(string? value) => Write(value + NewLine);

    public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

    public override void Write(string? value)
    {
        try
        {
            inner.Write(value);
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            Interlocked.Increment(ref _lost);
        }
    }
}
