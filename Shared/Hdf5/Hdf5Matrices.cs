using Mssvae.Shared.Matrices;
using PureHDF;

namespace Mssvae.Shared.Hdf5;

/// <summary>The rows of a stored matrix, read a block at a time.</summary>
internal static class Hdf5Matrices
{
    private const int BlockValues = 1 << 21;

    public static IEnumerable<SampleValues> Dense(IH5Dataset matrix, int rows, int width)
    {
        // Whole chunks, so that none is decompressed twice.
        int block = Math.Max(1, BlockValues / Math.Max(1, width));
        int chunk =
            matrix.Layout.Class == H5DataLayoutClass.Chunked
                ? (int)Math.Clamp(matrix.Layout.Chunks[0], 1, (ulong)(32 * block))
                : 1;
        block = Math.Max(chunk, block / chunk * chunk);
        for (int start = 0; start < rows; start += block)
        {
            float[] values = matrix.Numbers<float>(start, Math.Min(block, rows - start));
            for (int row = 0; row < Math.Min(block, rows - start); row++)
            {
                yield return SampleValues.Compact(values.AsSpan(row * width, width));
            }
        }
    }

    /// <summary>A compressed sparse matrix, along the axis that its pointers follow.</summary>
    public static IEnumerable<SampleValues> Sparse(IH5Group matrix, int rows, int width)
    {
        (IH5Dataset data, IH5Dataset indices, IH5Dataset pointerSet) = (
            matrix.Dataset("data"),
            matrix.Dataset("indices"),
            matrix.Dataset("indptr")
        );
        long[] pointers =
            pointerSet.Length() == rows + 1L
                ? pointerSet.Numbers<long>()
                : throw new InvalidDataException("indptr does not match the matrix's shape");
        if (
            pointers[0] != 0
            || pointers[^1] != data.Length()
            || data.Length() != indices.Length()
            || pointers
                .Zip(pointers[1..])
                .Any(pair => pair.Second < pair.First || pair.Second - pair.First > 2L * width)
        )
        {
            throw new InvalidDataException("indptr, indices and data do not agree");
        }

        for (int first = 0, end = 0; first < rows; first = end)
        {
            while (end < rows && pointers[end] - pointers[first] < BlockValues)
            {
                end++;
            }

            float[] values = data.Numbers<float>(pointers[first], pointers[end] - pointers[first]);
            int[] positions = indices.Numbers<int>(pointers[first], values.Length);
            if (positions.AsSpan().ContainsAnyExceptInRange(0, width - 1))
            {
                throw new InvalidDataException("an index lies outside the matrix");
            }

            for (int row = first; row < end; row++)
            {
                Range entries = (int)(pointers[row] - pointers[first])..(int)(pointers[row + 1] - pointers[first]);
                yield return SampleValues.Sparse(positions[entries], values[entries]);
            }
        }
    }
}
