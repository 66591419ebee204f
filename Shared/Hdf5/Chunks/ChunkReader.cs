using System.Diagnostics;
using System.Runtime.InteropServices;
using PureHDF.VOL.Native;

namespace Mssvae.Shared.Hdf5;

/// <summary>
/// Reads a data set's chunks, and supplies them to PureHDF in the place of its cache. Its own reader loses those of a
/// growing array from the 131,061st on, where the array is paged, and ignores which filters a chunk has skipped.
/// </summary>
internal sealed class ChunkReader : IReadingChunkCache
{
    private const int ChunksBeforePaging = 131_060;
    private const long MostKeptBytes = 64 << 20;

    private readonly Hdf5Bytes _file;
    private readonly NativeDataset _dataset;
    private readonly ChunkGrid _grid;
    private readonly ChunkFilters _filters;
    private readonly bool _isBigEndian;
    private readonly Dictionary<long, Memory<byte>> _kept = [];

    public ChunkReader(Hdf5Bytes file, NativeDataset dataset, long address)
    {
        _file = file;
        _dataset = dataset;
        Dictionary<int, long> messages = ObjectHeader.Messages(file, address);
        _grid = ChunkIndex.Read(file, messages[ObjectHeader.Layout], dataset);
        _filters = new ChunkFilters(file, messages.TryGetValue(ObjectHeader.Filters, out long at) ? at : null);

        // The lowest bit after a type's class is its byte order.
        file.Position = messages[ObjectHeader.Datatype] + 1;
        _isBigEndian = (file.Byte() & 1) != 0;
    }

    /// <summary>Whether <see cref="CopyRows"/> can do without the library.</summary>
    public bool ReadsRows => _filters.AreKnown && _grid.Rank <= 2;

    /// <summary>Fills the destination with whole rows of numbers.</summary>
    public void CopyRows<T>(long start, Span<T> destination)
        where T : struct
    {
        int width = _grid.Rank == 1 ? 1 : (int)_dataset.Space.Dimensions[1];
        int chunkRows = (int)_grid.ChunkShape[0];
        int chunkWidth = _grid.Rank == 1 ? 1 : (int)_grid.ChunkShape[1];
        int chunksAcross = ((width - 1) / chunkWidth) + 1;
        while (!destination.IsEmpty)
        {
            (long chunkRow, long skipped) = Math.DivRem(start, chunkRows);
            int rows = (int)Math.Min(chunkRows - skipped, destination.Length / width);
            for (int across = 0; across < chunksAcross; across++)
            {
                Memory<byte> bytes = GetChunk((ulong)((chunkRow * chunksAcross) + across), () =>
                    throw new UnreachableException()
                );
                Span<T> chunk = MemoryMarshal.Cast<byte, T>(bytes.Span)[((int)skipped * chunkWidth)..];
                int left = across * chunkWidth;
                CopyTile(chunk, chunkWidth, destination[left..], width, rows, Math.Min(chunkWidth, width - left));
            }

            for (int value = 0; _isBigEndian && value < rows * width; value++)
            {
                MemoryMarshal.AsBytes(destination.Slice(value, 1)).Reverse();
            }

            destination = destination[(rows * width)..];
            start += rows;
        }
    }

    public Memory<byte> GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader)
    {
        long number = (long)chunkIndex;
        if (_kept.TryGetValue(number, out Memory<byte> kept))
        {
            return kept;
        }

        // A list is read from end to end, and needs its last chunk alone.
        if (_grid.Rank == 1 || (long)_kept.Count * _grid.ChunkBytes > MostKeptBytes)
        {
            _kept.Clear();
        }

        return _kept[number] = Read(number, chunkReader);
    }

    private static void CopyTile<T>(
        Span<T> source,
        int sourceWidth,
        Span<T> target,
        int targetWidth,
        int rows,
        int columns
    )
    {
        if (sourceWidth == targetWidth && columns == targetWidth)
        {
            source[..(rows * columns)].CopyTo(target);
            return;
        }

        for (int row = 0; row < rows; row++)
        {
            source.Slice(row * sourceWidth, columns).CopyTo(target[(row * targetWidth)..]);
        }
    }

    private Memory<byte> Read(long number, Func<Memory<byte>> byLibrary)
    {
        if (!_grid.Chunks.TryGetValue(number, out StoredChunk chunk))
        {
            return Unwritten();
        }

        if (_filters.AreKnown)
        {
            _file.Position = chunk.Address;
            return _filters.Undo(_file.Bytes(chunk.Size), chunk.SkippedFilters, _grid.ChunkBytes);
        }

        bool isSafe = chunk.SkippedFilters == 0 && _grid.Chunks.Count <= ChunksBeforePaging;
        return isSafe ? byLibrary() : throw new InvalidDataException($"{_dataset.Name} has an unusual filter");
    }

    // A dense matrix may leave out its empty chunks. A list with a hole comes from a writer that was cut off.
    private byte[] Unwritten()
    {
        if (_grid.Rank == 1)
        {
            throw new InvalidDataException($"a part of {_dataset.Name} was never written");
        }

        byte[] fill = _dataset.FillValue.Value is { Length: > 0 } value ? value : [0];
        byte[] chunk = new byte[_grid.ChunkBytes];
        for (int at = 0; at < chunk.Length; at++)
        {
            chunk[at] = fill[at % fill.Length];
        }

        return chunk;
    }
}
