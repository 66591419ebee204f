using System.Numerics;

namespace Mssvae.Shared.Hdf5;

/// <summary>The two arrays in which HDF5 1.10 lists chunks: one of fixed size, and one that grows.</summary>
internal sealed class ChunkArrays(Hdf5Bytes file, ChunkGrid grid)
{
    // After a block's signature come its version, its client, and the address of the array's header.
    private const int BlockPrefix = 10;
    private const int ChecksumBytes = 4;

    private int _entryBytes;
    private long _pageEntries;
    private int _offsetBytes;
    private long _nextPlace;

    public void ReadFixed(long address)
    {
        file.Enter(address, "FAHD", skipped: 2);
        _entryBytes = file.Byte();
        _pageEntries = 1L << file.Byte();
        long entries = file.Number(8);
        long block = file.Address();
        if (block == Hdf5Bytes.Nowhere)
        {
            return;
        }

        file.Enter(block, "FADB", BlockPrefix);
        byte[] writtenPages = file.Bytes((Pages(entries) + 7) / 8);
        ReadEntries(entries, writtenPages, firstPage: 0);
    }

    public void ReadExtensible(long address)
    {
        const int StatisticsBytes = 48;
        file.Enter(address, "EAHD", skipped: 2);
        _entryBytes = file.Byte();
        int placeBits = file.Byte();
        int entriesInIndex = file.Byte();
        int smallestBlock = file.Byte();
        int fewestBlocks = file.Byte();
        _pageEntries = 1L << file.Byte();
        _offsetBytes = (placeBits + 7) / 8;
        file.Skip(StatisticsBytes);
        long index = file.Address();
        if (index == Hdf5Bytes.Nowhere)
        {
            return;
        }

        // The index lists the blocks of the first levels itself, and a secondary block for each later level.
        file.Enter(index, "EAIB", BlockPrefix);
        ReadEntries(entriesInIndex, writtenPages: [], firstPage: 0);
        int levels = 1 + placeBits - BitOperations.Log2((uint)smallestBlock);
        int directLevels = 2 * BitOperations.Log2((uint)fewestBlocks);
        long[][] addresses =
        [
            .. Enumerable.Range(0, levels).Select(level => Addresses(level < directLevels ? BlocksIn(level) : 1)),
        ];
        for (int level = 0; level < levels; level++)
        {
            long entries = (long)smallestBlock << ((level + 1) / 2);
            if (level < directLevels)
            {
                ReadBlocks(addresses[level], entries, writtenPages: []);
            }
            else
            {
                ReadSecondary(addresses[level][0], BlocksIn(level), entries);
            }
        }
    }

    private static int BlocksIn(int level) => 1 << (level / 2);

    private long[] Addresses(int count) => [.. Enumerable.Range(0, count).Select(_ => file.Address())];

    // A block that fits in one page has none.
    private long Pages(long entries) => entries > _pageEntries ? (entries + _pageEntries - 1) / _pageEntries : 0;

    private void ReadSecondary(long address, int blocks, long entries)
    {
        if (address == Hdf5Bytes.Nowhere)
        {
            _nextPlace += blocks * entries;
            return;
        }

        file.Enter(address, "EASB", BlockPrefix + _offsetBytes);
        byte[] writtenPages = file.Bytes(blocks * ((Pages(entries) + 7) / 8));
        ReadBlocks(Addresses(blocks), entries, writtenPages);
    }

    private void ReadBlocks(long[] addresses, long entries, byte[] writtenPages)
    {
        foreach ((int block, long address) in addresses.Index())
        {
            if (address == Hdf5Bytes.Nowhere)
            {
                _nextPlace += entries;
                continue;
            }

            file.Enter(address, "EADB", BlockPrefix + _offsetBytes);
            ReadEntries(entries, writtenPages, firstPage: block * Pages(entries));
        }
    }

    /// <param name="writtenPages">A bit per page, the highest first.</param>
    private void ReadEntries(long entries, byte[] writtenPages, long firstPage)
    {
        if (Pages(entries) == 0)
        {
            ReadRun(entries);
            return;
        }

        for (long page = 0; page < Pages(entries); page++)
        {
            file.Skip(ChecksumBytes);
            long inPage = Math.Min(_pageEntries, entries - (page * _pageEntries));
            (long at, long bit) = Math.DivRem(firstPage + page, 8);
            if ((writtenPages[at] & (0x80 >> (int)bit)) != 0)
            {
                ReadRun(inPage);
                continue;
            }

            file.Skip(inPage * _entryBytes);
            _nextPlace += inPage;
        }
    }

    private void ReadRun(long entries)
    {
        for (long entry = 0; entry < entries; entry++)
        {
            grid.AddAtPlace(_nextPlace++, grid.ReadEntry(file, _entryBytes));
        }
    }
}
