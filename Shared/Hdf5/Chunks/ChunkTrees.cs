using System.Numerics;

namespace Mssvae.Shared.Hdf5;

/// <summary>The two B-trees in which HDF5 lists chunks.</summary>
internal sealed class ChunkTrees(Hdf5Bytes file, ChunkGrid grid)
{
    // A node's signature, version, type and checksum.
    private const int NodeOverhead = 10;

    private readonly HashSet<long> _visited = [];

    public void ReadVersion1(long root)
    {
        const int SiblingBytes = 16;
        Stack<long> nodes = new([root]);
        while (nodes.TryPop(out long node))
        {
            Enter(node, "TREE", skipped: 1);
            bool isLeaf = file.Byte() == 0;
            long entries = file.Number(2);
            file.Skip(SiblingBytes);
            for (int entry = 0; entry < entries; entry++)
            {
                long size = file.Number(4);
                int skippedFilters = (int)file.Number(4);
                long[] coordinates = [.. grid.ChunkShape.Select(length => file.Number(8) / length)];

                // The last coordinate is the place within a value, and always zero.
                file.Skip(8);
                long child = file.Address();
                if (isLeaf)
                {
                    grid.Add(coordinates, new StoredChunk(child, size, skippedFilters));
                }
                else
                {
                    nodes.Push(child);
                }
            }
        }
    }

    public void ReadVersion2(long header)
    {
        file.Enter(header, "BTHD", skipped: 2);
        long nodeBytes = file.Number(4);
        int recordBytes = (int)file.Number(2);
        int depth = (int)file.Number(2);
        file.Skip(2);
        Stack<(long Address, long Records, int Depth)> nodes = new([(file.Address(), file.Number(2), depth)]);
        (int countBytes, int[] totalBytes) = PointerWidths(nodeBytes, recordBytes, depth);
        while (nodes.TryPop(out (long Address, long Records, int Depth) node) && node.Address != Hdf5Bytes.Nowhere)
        {
            Enter(node.Address, node.Depth == 0 ? "BTLF" : "BTIN", skipped: 2);
            for (int record = 0; record < node.Records; record++)
            {
                StoredChunk chunk = grid.ReadEntry(file, recordBytes - (8 * grid.Rank));
                grid.Add([.. grid.ChunkShape.Select(_ => file.Number(8))], chunk);
            }

            for (int child = 0; node.Depth > 0 && child <= node.Records; child++)
            {
                nodes.Push((file.Address(), file.Number(countBytes), node.Depth - 1));
                file.Skip(totalBytes[node.Depth - 1]);
            }
        }
    }

    // A pointer has the child's number of records and, by the child's depth, the number below it, in the fewest bytes
    // that could hold them.
    private static (int Count, int[] Totals) PointerWidths(long nodeBytes, int recordBytes, int depth)
    {
        static int Width(long most) => (BitOperations.Log2((ulong)most) / 8) + 1;
        long mostBelow = (nodeBytes - NodeOverhead) / recordBytes;
        int countBytes = Width(mostBelow);
        int[] totalBytes = new int[depth + 1];
        for (int level = 1; level <= depth; level++)
        {
            int pointerBytes = 8 + countBytes + totalBytes[level - 1];
            long mostInNode = (nodeBytes - NodeOverhead - pointerBytes) / (recordBytes + pointerBytes);
            mostBelow = ((mostInNode + 1) * mostBelow) + mostInNode;
            totalBytes[level] = Width(mostBelow);
        }

        return (countBytes, totalBytes);
    }

    private void Enter(long node, string signature, int skipped)
    {
        if (!_visited.Add(node))
        {
            throw new InvalidDataException("the index of chunks has a loop");
        }

        file.Enter(node, signature, skipped);
    }
}
