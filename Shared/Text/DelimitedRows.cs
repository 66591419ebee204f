using System.Runtime.CompilerServices;
using nietras.SeparatedValues;

namespace Mssvae.Shared.Text;

/// <summary>Text with cells apart by tabs, semicolons, commas, bars or spaces.</summary>
internal sealed class DelimitedRows : RowReader
{
    private static readonly (char Separator, string Name)[] Separators =
    [
        ('\t', "tab"),
        (';', "semicolon"),
        (',', "comma"),
        ('|', "bar"),
        (' ', "space"),
    ];
    private readonly SepReader _reader;
    private readonly (char Separator, string Name) _separator;
    private int _line,
        _breaksInRow;

    public DelimitedRows(string path, string? encoding, Notices notices, char? separator = null)
        : base(path)
    {
        _separator = separator is null
            ? FindSeparator(path, encoding)
            : Separators.Single(entry => entry.Separator == separator);
        StreamReader text = TextDecoding.Open(path, encoding, notices);
        try
        {
            _reader = Sep.New(_separator.Separator)
                .Reader(options => options with { HasHeader = false, Unescape = true, DisableColCountCheck = true })
                .From(text);
        }
        catch (Exception exception)
        {
            text.Dispose();
            throw exception is NotSupportedException ? TooLong(exception) : exception;
        }
    }

    public override string Format => $"{_separator.Name}-separated text";

    public override char? Separator => _separator.Separator;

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
        (_line, _breaksInRow) = (
            _line + _breaksInRow + 1,
            Math.Max(_reader.Current.Span.Count('\n'), _reader.Current.Span.Count('\r'))
        );

        // A stray quote, as in 5" UTR, would swallow the lines up to the next one.
        for (int column = 0; _breaksInRow > 0 && column < Width; column++)
        {
            if (
                Cell(column).ContainsAny('\n', '\r')
                && (Cell(column).Contains('"') || Cell(column).Count(_separator.Separator) >= Math.Max(1, Width - 1))
            )
            {
                throw InputException.In(
                    Place,
                    "a quote opens here and does not close on this line",
                    "Remove it, or quote the whole cell and double the quotes inside"
                );
            }
        }

        return true;
    }

    // The first separator of which most lines have the same number. Commas come late, as they may be decimal marks.
    private static (char, string) FindSeparator(string path, string? encoding)
    {
        using StreamReader text = TextDecoding.Open(path, encoding, new Notices());
        char[] head = new char[1 << 18];
        int length = text.ReadBlock(head);
        string[] lines = new string(head, 0, length).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        lines =
        [
            .. lines
                .SkipLast(length == head.Length && lines.Length > 1 ? 1 : 0)
                .Where(line => line.Trim() is not ("" or ['#' or '%' or '`', ..]))
                .Take(200),
        ];
        int[] Counts(char separator) =>
            [
                .. lines
                    .Select(line =>
                        line.Split('"').Where((_, part) => part % 2 == 0).Sum(part => part.AsSpan().Count(separator))
                    )
                    .Where(count => count > 0),
            ];
        bool Splits(char separator) =>
            Counts(separator) is int[] counts
            && 2
                * (
                    separator == '\t'
                        ? counts.Length
                        : counts.CountBy(count => count).Select(tally => tally.Value).DefaultIfEmpty().Max()
                )
                >= lines.Length;
        return Separators
            .Where(entry => entry.Separator != ' ' && Splits(entry.Separator))
            .Concat(Separators.Where(entry => Counts(entry.Separator).Length > (entry.Separator == ' ' ? 0 : 1)))
            .FirstOrDefault(Separators[0]);
    }

    private InputException TooLong(Exception cause) =>
        InputException.In(
            Path,
            $"a line is beyond the limit of {Limits.LineCharacters:N0} characters",
            "Check for a quote that never closes; store a matrix this wide as .h5ad",
            cause
        );
}
