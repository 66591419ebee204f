using System.Runtime.CompilerServices;
using nietras.SeparatedValues;

namespace Mssvae.Shared.Text;

/// <summary>Text with cells apart by tabs, semicolons, commas, bars or spaces.</summary>
internal sealed class DelimitedRows : RowReader
{
    private readonly SepReader _reader;
    private readonly char _separator;
    private int _line;
    private int _breaksInRow;

    public DelimitedRows(string path, string? encoding, Notices notices, char? separator = null)
        : base(path)
    {
        _separator = separator ?? Separators.Find(path, encoding);
        StreamReader text = TextDecoding.Open(path, encoding, notices);
        try
        {
            _reader = Sep.New(_separator)
                .Reader(options => options with { HasHeader = false, Unescape = true, DisableColCountCheck = true })
                .From(text);
        }
        catch (Exception exception)
        {
            text.Dispose();
            if (exception is NotSupportedException)
            {
                throw TooLong(exception);
            }

            throw;
        }
    }

    public override string Format => $"{Separators.Name(_separator)}-separated text";

    public override char? Separator => _separator;

    public override int Line => _line;

    public override void Dispose() => _reader.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override ReadOnlySpan<char> Cell(int column) => _reader.Current[column].Span;

    protected override bool Advance()
    {
        try
        {
            if (!_reader.MoveNext())
            {
                return false;
            }
        }
        catch (NotSupportedException exception)
        {
            throw TooLong(exception);
        }

        Width = _reader.Current.ColCount;

        // The library's own line numbers are off by one in the first row.
        _line += _breaksInRow + 1;
        ReadOnlySpan<char> row = _reader.Current.Span;
        _breaksInRow = Math.Max(row.Count('\n'), row.Count('\r'));
        if (_breaksInRow > 0)
        {
            RequireNoStrayQuote();
        }

        return true;
    }

    // A stray quote, as in 5" UTR, would swallow the lines up to the next one.
    private void RequireNoStrayQuote()
    {
        int separatorsInRow = Math.Max(1, Width - 1);
        for (int column = 0; column < Width; column++)
        {
            ReadOnlySpan<char> cell = Cell(column);
            if (!cell.ContainsAny('\n', '\r'))
            {
                continue;
            }

            if (cell.Contains('"') || cell.Count(_separator) >= separatorsInRow)
            {
                throw InputException.In(
                    Place,
                    "a quote opens here and does not close on this line",
                    "Remove it, or quote the whole cell and double the quotes inside"
                );
            }
        }
    }

    private InputException TooLong(Exception cause) =>
        InputException.In(
            Path,
            $"a line is beyond the limit of {Limits.LineCharacters:N0} characters",
            "Check for a quote that never closes; store a matrix this wide as .h5ad",
            cause
        );
}
