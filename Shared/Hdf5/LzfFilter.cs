using PureHDF.Filters;

namespace Mssvae.Shared.Hdf5;

/// <summary>Decompresses the LZF chunks that h5py writes.</summary>
internal sealed class LzfFilter : IH5Filter
{
    public ushort FilterId => 32000;

    public string Name => "lzf";

    public Memory<byte> Filter(FilterInfo info)
    {
        // h5py stores a chunk that does not shrink as it is, and the library still sends it here.
        int size = info.Parameters is [_, _, uint stored and > 0, ..] ? checked((int)stored) : info.ChunkSize;
        return info.Buffer.Length == size ? info.Buffer : Decompress(info.Buffer.Span, size);
    }

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        throw new NotSupportedException("LZF is only read.");

    /// <summary>A control byte under 32 starts a run of literals; any other holds the length and distance of a repeat.</summary>
    public static byte[] Decompress(ReadOnlySpan<byte> packed, int size)
    {
        // Three bytes expand to 264 at most.
        byte[] plain =
            size <= 88L * packed.Length ? new byte[size] : throw new InvalidDataException("an LZF chunk is too short");
        int written = 0;
        for (int read = 0; read < packed.Length; )
        {
            int control = packed[read++];
            if (control < 32)
            {
                packed.Slice(read, control + 1).CopyTo(plain.AsSpan(written));
                (read, written) = (read + control + 1, written + control + 1);
                continue;
            }

            int length = (control >> 5) + 2 + (control >> 5 == 7 ? packed[read++] : 0);
            int distance = ((control & 31) << 8) + packed[read++] + 1;
            for (int end = written + length; written < end; written++)
            {
                plain[written] = plain[written - distance];
            }
        }

        return written == size ? plain : throw new InvalidDataException("an LZF chunk is too short");
    }
}
