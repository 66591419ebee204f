namespace Mssvae.Shared.Hdf5;

/// <summary>Where a chunk's bytes are.</summary>
/// <param name="SkippedFilters">A bit for each filter that was not applied to it.</param>
internal readonly record struct StoredChunk(long Address, long Size, int SkippedFilters);

/// <summary>A data set's chunks, numbered row by row. An index adds those that it lists.</summary>
/// <param name="largest">The most that each dimension may grow to; negative for no limit.</param>
internal sealed class ChunkGrid(long[] shape, long[] largest, long[] chunkShape, int valueBytes)
{
    private readonly long[] _counts = Counts(shape, chunkShape);
    private readonly long[] _largestCounts = Counts(largest, chunkShape);

    // An array of chunks runs slowest along the dimension with no limit.
    private readonly int[] _fastestFirst =
    [
        .. Enumerable.Range(0, shape.Length).Reverse().OrderBy(dimension => largest[dimension] < 0),
    ];

    public Dictionary<long, StoredChunk> Chunks { get; } = [];

    public IReadOnlyList<long> ChunkShape => chunkShape;

    public int Rank => shape.Length;

    public int ChunkBytes { get; } = checked((int)chunkShape.Aggregate((long)valueBytes, (a, b) => checked(a * b)));

    /// <summary>How many places an array of chunks has, if every dimension has a limit.</summary>
    public long Places => _largestCounts.Aggregate((a, b) => checked(a * b));

    /// <param name="coordinates">In chunks.</param>
    public void Add(IReadOnlyList<long> coordinates, StoredChunk chunk)
    {
        long number = 0;
        bool isInside = true;
        for (int dimension = 0; dimension < Rank; dimension++)
        {
            number = (number * _counts[dimension]) + coordinates[dimension];
            isInside &= coordinates[dimension] < _counts[dimension];
        }

        if (isInside && chunk.Address != Hdf5Bytes.Nowhere && !Chunks.TryAdd(number, chunk))
        {
            throw new InvalidDataException("a chunk is listed twice");
        }
    }

    public void AddAtPlace(long place, StoredChunk chunk)
    {
        long[] coordinates = new long[Rank];
        foreach (int dimension in _fastestFirst[..^1])
        {
            (place, coordinates[dimension]) = Math.DivRem(place, _largestCounts[dimension]);
        }

        coordinates[_fastestFirst[^1]] = place;
        Add(coordinates, chunk);
    }

    /// <summary>An entry is an address; with filters, the stored size and the mask follow.</summary>
    public StoredChunk ReadEntry(Hdf5Bytes file, int entryBytes)
    {
        const int AddressBytes = 8;
        const int MaskBytes = 4;
        long address = file.Address();
        return entryBytes == AddressBytes
            ? new StoredChunk(address, ChunkBytes, SkippedFilters: 0)
            : new StoredChunk(address, file.Number(entryBytes - AddressBytes - MaskBytes), (int)file.Number(MaskBytes));
    }

    private static long[] Counts(long[] sizes, long[] chunkShape) =>
        [.. sizes.Zip(chunkShape, (size, chunk) => (size + chunk - 1) / chunk)];
}
