using System.Globalization;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A sparse Matrix Market file with genes in rows and cells in columns.</summary>
internal static class MatrixMarket
{
    public static bool Holds(string path) => InputStream.Head(path, 20).AsSpan().IndexOf("%%MatrixMarket"u8) >= 0;

    /// <summary>Each cell's values. The file must have the given shape.</summary>
    public static SampleValues[] Read(string path, int genes, int cells, ReadOptions options, Notices notices)
    {
        using RowReader rows = new DelimitedRows(path, options.Encoding, notices, separator: ' ');
        ReadBanner(rows);
        long announced = ReadSizes(rows, genes, cells);
        return ReadEntries(rows, genes, cells, announced);
    }

    private static void ReadBanner(RowReader rows)
    {
        string[] banner = rows.MoveNext() ? rows.Keep().Cells : [];
        if (banner is not [_, "matrix", "coordinate", "integer" or "real", "general"])
        {
            throw InputException.In(
                rows.Path,
                "only a general coordinate matrix of integer or real values is read",
                "Write it as Cell Ranger does"
            );
        }
    }

    /// <summary>Checks the shape, and returns the number of entries that the file announces.</summary>
    private static long ReadSizes(RowReader rows, int genes, int cells)
    {
        if (
            !MovePastComments(rows)
            || !long.TryParse(rows[0], out long height)
            || !long.TryParse(rows[1], out long width)
            || !long.TryParse(rows[2], out long entries)
        )
        {
            throw InputException.In(rows.Path, "the line with the three sizes is missing", "Copy the file again");
        }

        Limits.RequireShape(rows.Path, height, width);
        Limits.RequireRoom(rows.Path, entries);
        if (height != genes || width != cells)
        {
            throw InputException.In(
                rows.Place,
                $"the matrix is {height:N0} by {width:N0}, but {genes:N0} features and {cells:N0} barcodes are listed",
                "Use the three files of one run"
            );
        }

        return entries;
    }

    private static bool MovePastComments(RowReader rows)
    {
        while (rows.MoveNext())
        {
            if (!rows[0].StartsWith('%'))
            {
                return true;
            }
        }

        return false;
    }

    private static SampleValues[] ReadEntries(RowReader rows, int genes, int cells, long announced)
    {
        // Null for a cell without entries, which most barcodes of an unfiltered matrix are.
        CellEntries?[] byCell = new CellEntries?[cells];
        long seen = 0;
        while (seen <= announced && rows.MoveNext())
        {
            if (
                rows.Count != 3
                || !TryParsePosition(rows[0], genes, out int gene)
                || !TryParsePosition(rows[1], cells, out int cell)
                || !float.TryParse(rows[2], NumberStyles.Float, null, out float value)
            )
            {
                throw InputException.In(
                    rows.Place,
                    "this is not a feature, a barcode and a value within the matrix",
                    "Copy the file again"
                );
            }

            CellEntries entries = byCell[cell] ??= new CellEntries([], []);
            entries.Genes.Add(gene);
            entries.Values.Add(value);
            seen++;
        }

        if (seen != announced)
        {
            string found = seen > announced ? "more" : $"{seen:N0}";
            throw InputException.In(
                rows.Path,
                $"it announces {announced:N0} entries but has {found}",
                "The file may be truncated: copy it again"
            );
        }

        return [.. byCell.Select(entries => entries?.ToSample() ?? SampleValues.Sparse([], []))];
    }

    /// <summary>The file counts from one, and the position from zero.</summary>
    private static bool TryParsePosition(ReadOnlySpan<char> text, int size, out int position)
    {
        bool isNumber = int.TryParse(text, out int number);
        position = number - 1;
        return isNumber && number >= 1 && number <= size;
    }

    private sealed record CellEntries(List<int> Genes, List<float> Values)
    {
        public SampleValues ToSample() => SampleValues.Sparse([.. Genes], [.. Values]);
    }
}
