namespace Mssvae.Shared.Text;

/// <summary>
/// The non-empty rows of a table, from delimited text or from a workbook. Cells come unquoted and trimmed.
/// </summary>
internal abstract class RowReader(string path) : IDisposable
{
    public string Path => path;

    public abstract string Format { get; }

    /// <summary>Null in a workbook.</summary>
    public virtual char? Separator => null;

    public abstract int Line { get; }

    /// <summary>The number of cells in the row, trailing empty ones included.</summary>
    public int Width { get; protected set; }

    /// <summary>The number of cells up to the last one that is not empty.</summary>
    public int Count { get; private set; }

    public string Place => $"{path}, line {Line:N0}";

    public ReadOnlySpan<char> this[int column] => column < Width ? Cell(column).Trim() : [];

    public static RowReader Open(string path, ReadOptions options, Notices notices) =>
        Containers.Identify(path) switch
        {
            Container.Text => new DelimitedRows(path, options.Encoding, notices),
            Container.Workbook => new WorkbookRows(path, options.Layer, notices),
            _ => throw InputException.In(
                path,
                "this is an HDF5 file, where a table is needed",
                "Give a CSV, TSV or xlsx file"
            ),
        };

    public bool MoveNext()
    {
        while (Advance())
        {
            Limits.Require(path, Line, int.MaxValue / 2, "lines");
            Count = Width;
            while (Count > 0 && this[Count - 1].IsEmpty)
            {
                Count--;
            }

            if (Count > 0)
            {
                return true;
            }
        }

        return false;
    }

    public TextRow Keep() =>
        new(Line, [.. Enumerable.Range(0, Count).Select(column => this[column].ToString())], Width);

    public abstract void Dispose();

    protected abstract bool Advance();

    protected abstract ReadOnlySpan<char> Cell(int column);
}
