using Mssvae.Shared.Hdf5;
using PureHDF;

namespace Mssvae.Shared.Matrices;

/// <summary>The rows of a stored matrix, read a block at a time.</summary>
internal static class Hdf5Matrices
{
    private const int BlockValues = 1 << 19;
    private const int MostBlocksInChunk = 128;

    public static IEnumerable<SampleValues> Dense(IH5Dataset matrix, int rows, int width)
    {
        int blockRows = RowsPerBlock(matrix, width);
        for (int start = 0; start < rows; start += blockRows)
        {
            int count = Math.Min(blockRows, rows - start);
            float[] values = matrix.Numbers<float>(start, count);
            for (int row = 0; row < count; row++)
            {
                yield return SampleValues.Compact(values.AsSpan(row * width, width));
            }
        }
    }

    /// <summary>A compressed sparse matrix, along the axis that its pointers follow.</summary>
    public static IEnumerable<SampleValues> Sparse(IH5Group matrix, int rows, int width)
    {
        IH5Dataset data = matrix.Dataset("data");
        IH5Dataset indices = matrix.Dataset("indices");
        long[] pointers = ReadPointers(matrix.Dataset("indptr"), rows);
        bool coversData = pointers[0] == 0 && pointers[^1] == data.Length();
        if (!coversData || data.Length() != indices.Length() || !RowLengthsArePlausible(pointers, width))
        {
            throw new InvalidDataException("indptr, indices and data do not agree");
        }

        int first = 0;
        while (first < rows)
        {
            int end = EndOfBlock(pointers, first);
            long offset = pointers[first];
            float[] values = data.Numbers<float>(offset, pointers[end] - offset);
            int[] positions = indices.Numbers<int>(offset, values.Length);
            if (positions.AsSpan().ContainsAnyExceptInRange(0, width - 1))
            {
                throw new InvalidDataException("an index lies outside the matrix");
            }

            for (int row = first; row < end; row++)
            {
                int from = (int)(pointers[row] - offset);
                int to = (int)(pointers[row + 1] - offset);
                RequireNotBlank(positions.AsSpan(from..to), values.AsSpan(from..to));
                yield return SampleValues.Sparse(positions[from..to], values[from..to]);
            }

            first = end;
        }
    }

    // Bytes that were lost or misread come as zeros, and no writer lists the first position twice with no value.
    private static void RequireNotBlank(ReadOnlySpan<int> positions, ReadOnlySpan<float> values)
    {
        int at = positions.IndexOf([0, 0]);
        if (at >= 0 && values[at] == 0 && values[at + 1] == 0)
        {
            throw new InvalidDataException("a part of the matrix is blank");
        }
    }

    private static int RowsPerBlock(IH5Dataset matrix, int width)
    {
        int rows = Math.Max(1, BlockValues / Math.Max(1, width));
        if (matrix.Layout.Class != H5DataLayoutClass.Chunked)
        {
            return rows;
        }

        // Whole chunks, so that none is decompressed twice.
        int chunkRows = (int)Math.Clamp(matrix.Layout.Chunks[0], 1, (ulong)(MostBlocksInChunk * rows));
        int chunks = Math.Max(1, rows / chunkRows);
        return chunks * chunkRows;
    }

    /// <summary>Where each row's entries start, and then where the last row's end.</summary>
    private static long[] ReadPointers(IH5Dataset pointers, int rows)
    {
        if (pointers.Length() != rows + 1L)
        {
            throw new InvalidDataException("indptr does not match the matrix's shape");
        }

        return pointers.Numbers<long>();
    }

    // A row may list a position more than once, so it may be somewhat longer than the matrix is wide.
    private static bool RowLengthsArePlausible(long[] pointers, int width)
    {
        for (int row = 0; row < pointers.Length - 1; row++)
        {
            long start = pointers[row];
            long end = pointers[row + 1];
            if (end < start || end - start > 2L * width)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The row after the last one of the block that starts at the given row.</summary>
    private static int EndOfBlock(long[] pointers, int first)
    {
        int rows = pointers.Length - 1;
        int end = first;
        while (end < rows && pointers[end] - pointers[first] < BlockValues)
        {
            end++;
        }

        return end;
    }
}
