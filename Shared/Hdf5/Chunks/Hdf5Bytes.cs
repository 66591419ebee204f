using System.Text;

namespace Mssvae.Shared.Hdf5;

/// <summary>Reads the little-endian fields of an HDF5 file whose addresses and lengths have eight bytes.</summary>
internal sealed class Hdf5Bytes(Stream stream)
{
    /// <summary>The address of what has not been written.</summary>
    public const long Nowhere = -1;

    public long Position
    {
        get => stream.Position;
        set => stream.Position = value;
    }

    public long Length { get; } = stream.Length;

    public int Byte() => (int)Number(1);

    public long Address() => Number(8);

    public long Number(int size)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        bytes.Clear();
        stream.ReadExactly(bytes[..size]);
        return BitConverter.ToInt64(bytes);
    }

    public byte[] Bytes(long count)
    {
        if (count < 0 || count > Length - Position)
        {
            throw new InvalidDataException("a block runs past the end of the file");
        }

        byte[] bytes = new byte[count];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public void Skip(long count) => Position += count;

    /// <summary>Moves to a structure, checks its signature, and passes the given number of bytes after that.</summary>
    public void Enter(long address, string signature, int skipped)
    {
        Position = address;
        if (Encoding.ASCII.GetString(Bytes(signature.Length)) != signature)
        {
            throw new InvalidDataException($"there is no {signature} block at byte {address}");
        }

        Skip(skipped);
    }
}
