using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Mssvae.Shared;

/// <summary>
/// Room on disk for what does not fit in memory. The file has no name once it is open, or on Windows goes when it is
/// closed, so no way of ending leaves it behind. It is closed when nothing refers to it any more.
/// </summary>
/// <param name="need">How much room it takes, for the message when there is too little.</param>
public sealed class ScratchFile(string need)
{
    private SafeFileHandle? _file;
    private long _length;

    /// <summary>Returns the offset of the first value, in bytes.</summary>
    public long Append<T>(ReadOnlySpan<T> values)
        where T : struct
    {
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(values);
        try
        {
            RandomAccess.Write(_file ??= Create(), bytes, _length);
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            throw new IOException(
                $"A temporary file in {Path.GetTempPath()} could not be written ({exception.Message.TrimEnd('.')}). "
                    + $"Set TMPDIR to a folder with room for {need}.",
                exception
            );
        }

        _length += bytes.Length;
        return _length - bytes.Length;
    }

    public void Read<T>(long offset, Span<T> values)
        where T : struct
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(values);
        int done = 0;
        while (done < bytes.Length)
        {
            int read = RandomAccess.Read(_file!, bytes[done..], offset + done);
            done += read > 0 ? read : throw new EndOfStreamException("A temporary file is cut short.");
        }
    }

    private static SafeFileHandle Create()
    {
        string path = Path.GetTempFileName();
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        SafeFileHandle file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, options);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return file;
    }
}
