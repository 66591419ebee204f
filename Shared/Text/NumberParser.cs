using System.Collections.Frozen;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Text;

/// <summary>Reads one file's numbers. It takes a comma as a decimal mark, and refuses at the end if the file left that in doubt.</summary>
internal sealed partial class NumberParser(RowReader rows, DecimalMark? declared)
{
    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> Missing = FrozenSet
        .Create(StringComparer.OrdinalIgnoreCase, "", "NA", "N/A", "#N/A", "#NA", "NaN", "-nan", "null", "None", "<NA>")
        .GetAlternateLookup<ReadOnlySpan<char>>();

    // The first number seen with each mark, and whether any such number could not be a whole one with a thousands mark.
    private (string? First, bool Decisive) _point,
        _comma;
    private long _wholeNumbers,
        _otherNumbers;
    private int _highestWhole;

    // Semicolons come from locales that write 1.234,5. With tabs, the sign is whole numbers that all stop short of 1000.
    private bool PointMayMarkThousands =>
        rows.Separator == ';'
        || (rows.Separator == '\t' && _highestWhole is >= 100 and < 1000 && 10 * _wholeNumbers > _otherNumbers);

    public static bool IsMissing(ReadOnlySpan<char> cell) => Missing.Contains(cell);

    /// <summary>True for words, and false for anything that some locale would read as a number, however badly.</summary>
    public static bool IsText(ReadOnlySpan<char> cell) => !IsMissing(cell) && !Numeric().IsMatch(cell);

    /// <summary>NaN for a missing value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryParse(ReadOnlySpan<char> cell, out float value)
    {
        int whole = 0,
            digits = 0;
        while (digits < cell.Length && digits < 9 && char.IsAsciiDigit(cell[digits]))
        {
            whole = (10 * whole) + (cell[digits++] - '0');
        }

        value = whole;
        if (digits == cell.Length && digits > 0)
        {
            (_wholeNumbers, _highestWhole) = (_wholeNumbers + (whole > 0 ? 1 : 0), Math.Max(_highestWhole, whole));
            return true;
        }

        _otherNumbers++;
        return TryParseOther(cell, out value);
    }

    public void RequireNoDoubt()
    {
        string? fault =
            _point.First is not null && _comma.First is not null
                ? $"{_point.First} has a point and {_comma.First} a comma"
            : _comma is { First: not null, Decisive: false }
                ? $"in {_comma.First} the comma could mark decimals or thousands"
            : _point is { First: not null, Decisive: false } && PointMayMarkThousands
                ? $"in {_point.First} the point could mark decimals or thousands"
            : null;
        if (fault is not null)
        {
            throw InputException.In(
                rows.Path,
                fault,
                "Say which marks decimals with --decimal point or --decimal comma"
            );
        }
    }

    [GeneratedRegex(
        @"^[-+−]?([.,]?\d[\d.,'\s]*([eE][-+]?\d+)?|inf(inity)?|∞)$",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex Numeric();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([.,'\s][0-9]{3})+$")]
    private static partial Regex Grouped();

    private bool TryParseOther(ReadOnlySpan<char> cell, out float value)
    {
        if (declared is null && !cell.Contains(',') && float.TryParse(cell, NumberStyles.Float, null, out value))
        {
            Note(ref _point, cell, '.');
            return true;
        }

        value =
            IsMissing(cell) ? float.NaN
            : cell.TrimStart("+-").Equals("inf", StringComparison.OrdinalIgnoreCase)
                ? cell[0] == '-' ? float.NegativeInfinity
                    : float.PositiveInfinity
            : 0;
        if (value != 0)
        {
            return true;
        }

        // Thousands marks are dropped only where they group digits in threes; spaces can be nothing else.
        char mark = declared == DecimalMark.Point || (declared is null && !cell.Contains(',')) ? '.' : ',';
        int at = cell.LastIndexOf(mark);
        ReadOnlySpan<char> integer = at < 0 ? cell : cell[..at];
        bool grouped =
            Grouped().IsMatch(integer)
            && !integer.Contains(mark)
            && (declared is not null || !integer.ContainsAny('.', ','));
        if (!grouped && integer.ContainsAny('.', ','))
        {
            return false;
        }

        string plain =
            (
                grouped
                    ? string.Concat(integer.ToString().Where(c => c is '-' or (>= '0' and <= '9')))
                    : integer.ToString()
            ) + (at < 0 ? "" : $".{cell[(at + 1)..]}");
        if (declared is null)
        {
            Note(ref mark == '.' ? ref _point : ref _comma, cell, mark);
        }

        return float.TryParse(plain.Replace('−', '-'), NumberStyles.Float, null, out value);
    }

    private void Note(ref (string? First, bool Decisive) seen, ReadOnlySpan<char> cell, char mark)
    {
        if (!seen.Decisive && cell.Contains(mark))
        {
            seen = (seen.First ?? $"{Phrase.Quote(cell.ToString())} (line {rows.Line:N0})", !Grouped().IsMatch(cell));
        }
    }
}
