using System.IO.Compression;

namespace Mssvae.Shared.Hdf5;

/// <summary>The filters that a data set's chunks went through, and the way back.</summary>
internal sealed class ChunkFilters
{
    private const int Deflate = 1;
    private const int Shuffle = 2;
    private const int Fletcher = 3;
    private const int Lzf = 32000;
    private const int FirstNamedId = 256;
    private const int ChecksumBytes = 4;
    private const long MostDeflateExpansion = 1032;

    private readonly List<(int Id, int FirstParameter)> _filters = [];

    /// <param name="message">Where the content of the pipeline's message starts; null if there is none.</param>
    public ChunkFilters(Hdf5Bytes file, long? message)
    {
        if (message is null)
        {
            return;
        }

        file.Position = message.Value;
        bool isPadded = file.Byte() == 1;
        int count = file.Byte();
        file.Skip(isPadded ? 6 : 0);
        for (int filter = 0; filter < count; filter++)
        {
            int id = (int)file.Number(2);
            long nameBytes = isPadded || id >= FirstNamedId ? file.Number(2) : 0;
            file.Skip(2);
            int parameters = (int)file.Number(2);
            file.Skip(nameBytes);
            byte[] values = file.Bytes(4 * (parameters + (isPadded ? parameters % 2 : 0)));
            _filters.Add((id, parameters > 0 ? BitConverter.ToInt32(values) : 0));
        }
    }

    public bool AreKnown => _filters.All(filter => filter.Id is Deflate or Shuffle or Fletcher or Lzf);

    public byte[] Undo(byte[] bytes, int skippedFilters, int chunkBytes)
    {
        bool WasApplied(int position) => (skippedFilters & (1 << position)) == 0;
        int[] applied = [.. Enumerable.Range(0, _filters.Count).Where(WasApplied)];
        foreach (int position in applied.Reverse())
        {
            int checksums = applied.Count(earlier => earlier < position && _filters[earlier].Id == Fletcher);
            int plainBytes = chunkBytes + (checksums * ChecksumBytes);
            bytes = _filters[position].Id switch
            {
                Deflate => Inflated(bytes, plainBytes),
                Shuffle => Unshuffled(bytes, valueBytes: _filters[position].FirstParameter),
                Fletcher => Checked(bytes),
                _ => LzfFilter.Decompress(bytes, plainBytes),
            };
        }

        return bytes.Length == chunkBytes ? bytes : throw new InvalidDataException("a chunk has the wrong size");
    }

    private static byte[] Inflated(byte[] packed, int size)
    {
        if (size > MostDeflateExpansion * packed.Length)
        {
            throw new InvalidDataException("a chunk is too short");
        }

        using ZLibStream stream = new(new MemoryStream(packed), CompressionMode.Decompress);
        byte[] plain = new byte[size];
        stream.ReadExactly(plain);

        // Reading on makes the stream check its sum.
        return stream.ReadByte() < 0 ? plain : throw new InvalidDataException("a chunk is too long");
    }

    // All first bytes of the values come first, then all second bytes. What is left over stays in place.
    private static byte[] Unshuffled(byte[] shuffled, int valueBytes)
    {
        byte[] plain = [.. shuffled];
        int values = shuffled.Length / Math.Max(1, valueBytes);
        for (int place = 0; place < valueBytes && values > 0; place++)
        {
            for (int value = 0; value < values; value++)
            {
                plain[(value * valueBytes) + place] = shuffled[(place * values) + value];
            }
        }

        return plain;
    }

    // Fletcher's two sums over big-endian pairs of bytes.
    private static byte[] Checked(byte[] stored)
    {
        const int Modulus = 65535;
        byte[] content = stored[..^ChecksumBytes];
        long sum = 0;
        long sumOfSums = 0;
        for (int at = 0; at < content.Length; at += 2)
        {
            sum += (content[at] << 8) + (at + 1 < content.Length ? content[at + 1] : 0);
            sumOfSums = (sumOfSums + sum) % Modulus;
        }

        bool agrees =
            BitConverter.ToUInt16(stored, content.Length) % Modulus == sum % Modulus
            && BitConverter.ToUInt16(stored, content.Length + 2) % Modulus == sumOfSums;
        return agrees ? content : throw new InvalidDataException("a chunk does not match its checksum");
    }
}
