using System.IO.Compression;

namespace Mssvae.Shared.Text;

/// <summary>
/// A file's content, decompressed if it is gzipped. Damage and excess size become errors that name the file.
/// </summary>
internal sealed class InputStream : Stream
{
    private readonly string _path;
    private readonly Stream _source;
    private long _position;

    public InputStream(string path)
    {
        _path = path;
        Stream file = InputFiles.Opener(path)();
        bool gzipped = file.ReadByte() == 0x1f && file.ReadByte() == 0x8b;
        file.Position = 0;
        _source = gzipped ? new GZipStream(file, CompressionMode.Decompress) : file;
    }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => _position;
        set => throw new NotSupportedException();
    }

    public static byte[] Head(string path, int length)
    {
        using InputStream stream = new(path);
        byte[] head = new byte[length];
        int read = stream.ReadAtLeast(head, length, throwOnEndOfStream: false);
        return head[..read];
    }

    /// <summary>
    /// Opens the content any number of times for random access: the file itself, or else its decompressed bytes.
    /// </summary>
    public static Func<Stream> Seekable(string path)
    {
        using InputStream stream = new(path);
        if (stream._source is not GZipStream)
        {
            return InputFiles.Opener(path);
        }

        MemoryStream content = new();
        byte[] block = new byte[1 << 20];
        int read;
        while ((read = stream.Read(block)) > 0)
        {
            Limits.Require(
                path,
                content.Length + read,
                Limits.InMemoryBytes,
                "bytes for a gzipped binary file; decompress it first"
            );
            content.Write(block, 0, read);
        }

        return () => new MemoryStream(content.GetBuffer(), 0, (int)content.Length, writable: false);
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        try
        {
            // A truncated gzip file throws only under UseStrictValidation, which Directory.Build.props turns on.
            int read = _source.Read(buffer);
            _position += read;
            Limits.Require(_path, _position, Limits.DecompressedBytes, "bytes");
            return read;
        }
        catch (InvalidDataException exception)
        {
            throw InputException.In(
                _path,
                "the gzip data is truncated or damaged",
                "Copy or download the file again",
                exception
            );
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _source?.Dispose();
        base.Dispose(disposing);
    }
}
