using System.Globalization;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>The values of a Matrix Market file: coordinates or an array, general or symmetric.</summary>
internal sealed class MatrixMarket
{
    private const int EntriesBetweenReports = 1 << 20;
    private const string Blanks = " \t";

    private readonly RowReader _lines;
    private readonly bool _isArray;
    private readonly bool _isPattern;

    // What an entry is multiplied by across the diagonal; zero in a general matrix.
    private readonly int _mirror;

    private MatrixMarket(RowReader lines)
    {
        _lines = lines;
        string banner = lines.MoveNext() ? lines[0].ToString().ToLowerInvariant() : "";
        if (
            banner.Split(Blanks.ToCharArray(), StringSplitOptions.RemoveEmptyEntries)
                is not [
                    _,
                    "matrix",
                    ("coordinate" or "array")
                    and string storage,
                    not "complex"
                    and string field,
                    string symmetry,
                ]
            || symmetry is not ("general" or "symmetric" or "skew-symmetric")
        )
        {
            throw InputException.In(
                lines.Path,
                "its first line names no matrix of real values",
                "Write it as Cell Ranger does"
            );
        }

        _isArray = storage == "array";
        _isPattern = field == "pattern";
        _mirror = symmetry switch
        {
            "symmetric" => 1,
            "skew-symmetric" => -1,
            _ => 0,
        };
    }

    /// <summary>Each cell's values. The file must have the given shape, either way round.</summary>
    /// <param name="ifSquare">The orientation where the shape cannot tell it.</param>
    public static IEnumerable<SampleValues> Read(MatrixSource source, int genes, int cells, Orientation ifSquare)
    {
        // No line has this separator, so each is one cell.
        using DelimitedRows lines = new(source.Path, source.Options.Encoding, source.Notices, separator: '|');
        MatrixMarket file = new(lines);
        (int height, int width, long entries) = file.ReadSizes(genes, cells);
        bool genesInRows = genes == cells ? ifSquare == Orientation.GenesInRows : height == genes;

        RowCollector rows = new(cells);
        long done = 0;
        foreach ((int row, int column, float value) in file.Entries(height, width, entries))
        {
            rows.Add(sample: genesInRows ? column : row, gene: genesInRows ? row : column, value);
            if (++done % EntriesBetweenReports == 0)
            {
                source.Notices.Progress($"Reading {Path.GetFileName(source.Path)}", done, entries);
            }
        }

        return rows.Rows();
    }

    private (int Height, int Width, long Entries) ReadSizes(int genes, int cells)
    {
        double[] sizes = new double[_isArray ? 2 : 3];
        if (!MovePastComments() || !TryParse(sizes))
        {
            throw InputException.In(_lines.Path, "the line with the three sizes is missing", "Copy the file again");
        }

        long height = (long)sizes[0];
        long width = (long)sizes[1];
        Limits.RequireShape(_lines.Path, Math.Min(height, width), Math.Max(height, width));
        long inTriangle = height * (height + _mirror) / 2;
        long inArray = _mirror == 0 ? height * width : inTriangle;
        long entries = _isArray ? inArray : (long)sizes[2];
        Limits.Require(_lines.Path, entries, Limits.StoredValues, "values");
        bool fits = (height, width) == (genes, cells) || (height, width) == (cells, genes);
        if (!fits || (_mirror != 0 && height != width))
        {
            throw InputException.In(
                _lines.Place,
                $"the matrix is {height:N0} by {width:N0}, but {genes:N0} features and {cells:N0} barcodes are listed",
                "Use the three files of one run"
            );
        }

        return ((int)height, (int)width, entries);
    }

    private IEnumerable<(int Row, int Column, float Value)> Entries(int height, int width, long announced)
    {
        using IEnumerator<(int Row, int Column)> places = ArrayPlaces(height, width).GetEnumerator();
        double[] numbers = new double[_isArray ? 1 : (_isPattern ? 2 : 3)];
        long seen = 0;
        while (MovePastComments() && ++seen <= announced)
        {
            bool isParsed = TryParse(numbers);
            (int row, int column) = _isArray && places.MoveNext() ? places.Current : Place(numbers);
            if (!isParsed || row < 0 || row >= height || column < 0 || column >= width)
            {
                throw InputException.In(
                    _lines.Place,
                    "this is not a feature, a barcode and a value within the matrix",
                    "Copy the file again"
                );
            }

            float value = _isPattern ? 1 : (float)numbers[^1];
            yield return (row, column, value);
            if (_mirror != 0 && row != column)
            {
                yield return (column, row, _mirror * value);
            }
        }

        if (seen != announced)
        {
            string found = seen > announced ? "more" : $"{seen:N0}";
            throw InputException.In(
                _lines.Path,
                $"it announces {announced:N0} entries but has {found}",
                "The file may be truncated: copy it again"
            );
        }
    }

    // The file counts from one.
    private static (int Row, int Column) Place(double[] numbers) =>
        double.IsInteger(numbers[0]) && double.IsInteger(numbers[1])
            ? ((int)(numbers[0] - 1), (int)(numbers[1] - 1))
            : (-1, -1);

    // Column by column; a symmetric array starts each at the diagonal, and a skew one below it.
    private IEnumerable<(int Row, int Column)> ArrayPlaces(int height, int width)
    {
        for (int column = 0; column < width; column++)
        {
            int first = _mirror == 0 ? 0 : column + (_mirror < 0 ? 1 : 0);
            for (int row = first; row < height; row++)
            {
                yield return (row, column);
            }
        }
    }

    private bool MovePastComments()
    {
        while (_lines.MoveNext())
        {
            if (!_lines[0].StartsWith('%'))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>True if the line holds just so many numbers.</summary>
    private bool TryParse(Span<double> numbers)
    {
        ReadOnlySpan<char> rest = _lines[0];
        foreach (ref double number in numbers)
        {
            int blank = rest.IndexOfAny(Blanks);
            int length = blank < 0 ? rest.Length : blank;
            // Nearly all are plain whole numbers, which are quicker to read as such.
            bool isWhole = int.TryParse(rest[..length], NumberStyles.None, null, out int whole);
            number = whole;
            if (!isWhole && !double.TryParse(rest[..length], NumberStyles.Float, null, out number))
            {
                return false;
            }

            rest = rest[length..].TrimStart(Blanks);
        }

        return rest.IsEmpty && _lines.Count == 1;
    }
}
