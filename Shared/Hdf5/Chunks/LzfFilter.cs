using PureHDF.Filters;

namespace Mssvae.Shared.Hdf5;

/// <summary>Decompresses the LZF chunks that h5py writes.</summary>
internal sealed class LzfFilter : IH5Filter
{
    // Three bytes expand to 264 at most.
    private const long MostExpansion = 88;

    // A repeat with this length in its control byte has the rest of its length in the next byte.
    private const int LongRepeat = 7;

    public ushort FilterId => 32000;

    public string Name => "lzf";

    public Memory<byte> Filter(FilterInfo info)
    {
        // The third parameter, where there is one, is the size of the plain chunk.
        uint storedSize = info.Parameters.ElementAtOrDefault(2);
        int size = storedSize > 0 ? checked((int)storedSize) : info.ChunkSize;

        return Decompress(info.Buffer.Span, size);
    }

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        throw new NotSupportedException("LZF is only read.");

    /// <summary>
    /// A control byte under 32 starts a run of literals; any other holds the length and distance of a repeat.
    /// </summary>
    public static byte[] Decompress(ReadOnlySpan<byte> packed, int size)
    {
        if (size > MostExpansion * packed.Length)
        {
            throw TooShort();
        }

        byte[] plain = new byte[size];
        int read = 0;
        int written = 0;
        while (read < packed.Length)
        {
            int control = packed[read++];
            if (control < 32)
            {
                int literals = control + 1;
                packed.Slice(read, literals).CopyTo(plain.AsSpan(written));
                read += literals;
                written += literals;
                continue;
            }

            int length = control >> 5;
            if (length == LongRepeat)
            {
                length += packed[read++];
            }

            // Byte by byte, since a repeat may overlap what it writes.
            int distance = ((control & 31) << 8) + packed[read++] + 1;
            int end = written + length + 2;
            for (; written < end; written++)
            {
                plain[written] = plain[written - distance];
            }
        }

        return written == size ? plain : throw TooShort();
    }

    private static InvalidDataException TooShort() => new("an LZF chunk is too short");
}
