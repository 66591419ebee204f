using PureHDF;

namespace Mssvae.Shared.Hdf5;

/// <summary>Lists a data set's chunks, by way of whichever index its layout message names.</summary>
internal static class ChunkIndex
{
    // Bits of a version 4 layout's flags.
    private const int LeavesEdgesUnfiltered = 1;
    private const int HasFilteredSingleChunk = 2;

    private enum Kind
    {
        Single = 1,
        Implicit = 2,
        FixedArray = 3,
        ExtensibleArray = 4,
        Tree = 5,
    }

    /// <param name="layout">Where the content of the layout message starts.</param>
    public static ChunkGrid Read(Hdf5Bytes file, long layout, IH5Dataset dataset)
    {
        file.Position = layout;
        int version = file.Byte();
        file.Skip(1);
        return version switch
        {
            3 => ReadVersion3(file, dataset),
            4 or 5 => ReadVersion4(file, dataset),
            _ => throw new InvalidDataException($"{dataset.Name} has a layout of version {version}"),
        };
    }

    private static ChunkGrid ReadVersion3(Hdf5Bytes file, IH5Dataset dataset)
    {
        file.Skip(1);
        long root = file.Address();
        ChunkGrid grid = EmptyGrid(file, dataset, sizeBytes: 4);
        if (root != Hdf5Bytes.Nowhere)
        {
            new ChunkTrees(file, grid).ReadVersion1(root);
        }

        return grid;
    }

    private static ChunkGrid ReadVersion4(Hdf5Bytes file, IH5Dataset dataset)
    {
        int flags = file.Byte();
        if ((flags & LeavesEdgesUnfiltered) != 0)
        {
            throw new InvalidDataException($"{dataset.Name} leaves the chunks at its edges unfiltered");
        }

        file.Skip(1);
        ChunkGrid grid = EmptyGrid(file, dataset, sizeBytes: file.Byte());
        Kind kind = (Kind)file.Byte();
        bool hasSize = (flags & HasFilteredSingleChunk) != 0;
        long size = hasSize ? file.Number(8) : grid.ChunkBytes;
        int skippedFilters = hasSize ? (int)file.Number(4) : 0;
        file.Skip(ParameterBytes(kind));
        long address = file.Address();
        if (address != Hdf5Bytes.Nowhere)
        {
            Fill(grid, file, kind, new StoredChunk(address, size, skippedFilters));
        }

        return grid;
    }

    // Each index repeats its parameters in its own header.
    private static int ParameterBytes(Kind kind) =>
        kind switch
        {
            Kind.Single or Kind.Implicit => 0,
            Kind.FixedArray => 1,
            Kind.ExtensibleArray => 5,
            Kind.Tree => 6,
            _ => throw new InvalidDataException($"chunks are indexed in an unknown way ({kind})"),
        };

    /// <param name="first">The index, or the first chunk if there is none.</param>
    private static void Fill(ChunkGrid grid, Hdf5Bytes file, Kind kind, StoredChunk first)
    {
        switch (kind)
        {
            case Kind.FixedArray:
                new ChunkArrays(file, grid).ReadFixed(first.Address);
                break;
            case Kind.ExtensibleArray:
                new ChunkArrays(file, grid).ReadExtensible(first.Address);
                break;
            case Kind.Tree:
                new ChunkTrees(file, grid).ReadVersion2(first.Address);
                break;
            default:
                long places = kind == Kind.Single ? 1 : Math.Min(grid.Places, file.Length / grid.ChunkBytes);
                for (long place = 0; place < places; place++)
                {
                    grid.AddAtPlace(place, first with { Address = first.Address + (place * first.Size) });
                }

                break;
        }
    }

    // The chunk's dimensions are followed by the size of a value.
    private static ChunkGrid EmptyGrid(Hdf5Bytes file, IH5Dataset dataset, int sizeBytes)
    {
        long[] shape = [.. dataset.Space.Dimensions.Select(size => (long)size)];
        long[] largest = [.. dataset.Space.MaxDimensions.Select(size => (long)size)];
        long[] chunkShape = [.. shape.Select(_ => file.Number(sizeBytes))];
        return new ChunkGrid(shape, largest, chunkShape, valueBytes: (int)file.Number(sizeBytes));
    }
}
