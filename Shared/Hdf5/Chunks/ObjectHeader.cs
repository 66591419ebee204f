namespace Mssvae.Shared.Hdf5;

/// <summary>Finds the messages that describe a data set.</summary>
internal static class ObjectHeader
{
    public const int Datatype = 0x03;
    public const int Layout = 0x08;
    public const int Filters = 0x0b;
    private const int Continuation = 0x10;
    private const int MostBlocks = 10_000;
    private const int ChecksumBytes = 4;

    // Bits of a version 2 header's flags.
    private const int SizeBits = 0x03;
    private const int TracksOrder = 0x04;
    private const int HasAttributeLimits = 0x10;
    private const int HasTimes = 0x20;

    /// <summary>Where the content of each type of message starts.</summary>
    public static Dictionary<int, long> Messages(Hdf5Bytes file, long address)
    {
        file.Position = address;
        bool isOld = file.Byte() == 1;
        int flags = isOld ? 0 : Flags(file, address);
        int bytesAfterSize = isOld ? 4 : 1 + ((flags & TracksOrder) != 0 ? 2 : 0);
        int typeBytes = isOld ? 2 : 1;

        List<(long Start, long End)> blocks = [isOld ? OldFirstBlock(file, address) : FirstBlock(file, flags)];
        Dictionary<int, long> messages = [];
        for (int block = 0; block < Math.Min(blocks.Count, MostBlocks); block++)
        {
            file.Position = blocks[block].Start;
            while (file.Position + typeBytes + 2 + bytesAfterSize <= blocks[block].End)
            {
                int type = (int)file.Number(typeBytes);
                long size = file.Number(2);
                file.Skip(bytesAfterSize);
                long content = file.Position;
                messages[type] = content;
                if (type == Continuation)
                {
                    blocks.Add(NextBlock(file, isOld));
                }

                file.Position = content + size;
            }
        }

        return messages;
    }

    private static int Flags(Hdf5Bytes file, long address)
    {
        file.Enter(address, "OHDR", skipped: 1);
        return file.Byte();
    }

    private static (long, long) OldFirstBlock(Hdf5Bytes file, long address)
    {
        file.Position = address + 8;
        return (address + 16, address + 16 + file.Number(4));
    }

    private static (long, long) FirstBlock(Hdf5Bytes file, int flags)
    {
        file.Skip((flags & HasTimes) != 0 ? 16 : 0);
        file.Skip((flags & HasAttributeLimits) != 0 ? 4 : 0);
        long size = file.Number(1 << (flags & SizeBits));
        return (file.Position, file.Position + size);
    }

    private static (long, long) NextBlock(Hdf5Bytes file, bool isOld)
    {
        long start = file.Address();
        long end = start + file.Number(8);
        return isOld ? (start, end) : (start + "OCHK".Length, end - ChecksumBytes);
    }
}
