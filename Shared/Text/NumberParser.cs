using System.Collections.Frozen;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Text;

/// <summary>
/// Reads one file's numbers. It takes a comma as a decimal mark, and refuses at the end if the file left that in doubt.
/// </summary>
internal sealed partial class NumberParser(RowReader rows, DecimalMark? declared)
{
    // Nine digits always fit an int.
    private const int MostDigits = 9;

    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> Missing = FrozenSet
        .Create(StringComparer.OrdinalIgnoreCase, "", "NA", "N/A", "#N/A", "#NA", "NaN", "-nan", "null", "None", "<NA>")
        .GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly MarkSightings _point = new('.');
    private readonly MarkSightings _comma = new(',');
    private long _nonZeroWholeNumbers;
    private long _otherNumbers;
    private int _highestWhole;

    public static bool IsMissing(ReadOnlySpan<char> cell) => Missing.Contains(cell);

    /// <summary>
    /// True for words, and false for anything that some locale would read as a number, however badly.
    /// </summary>
    public static bool IsText(ReadOnlySpan<char> cell) => !IsMissing(cell) && !Numeric().IsMatch(cell);

    /// <summary>NaN for a missing value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryParse(ReadOnlySpan<char> cell, out float value)
    {
        // Most cells are small whole numbers, which this loop reads faster than the library does.
        int whole = 0;
        int digits = 0;
        while (digits < cell.Length && digits < MostDigits && char.IsAsciiDigit(cell[digits]))
        {
            whole = (10 * whole) + (cell[digits] - '0');
            digits++;
        }

        if (digits == cell.Length && digits > 0)
        {
            _nonZeroWholeNumbers += whole > 0 ? 1 : 0;
            _highestWhole = Math.Max(_highestWhole, whole);
            value = whole;
            return true;
        }

        _otherNumbers++;
        return TryParseOther(cell, out value);
    }

    public void RequireNoDoubt()
    {
        if (_point.First is not null && _comma.First is not null)
        {
            throw Doubt($"{_point.First} has a point and {_comma.First} a comma");
        }

        if (_comma.IsInDoubt)
        {
            throw Doubt($"in {_comma.First} the comma could mark decimals or thousands");
        }

        if (_point.IsInDoubt && PointMayMarkThousands())
        {
            throw Doubt($"in {_point.First} the point could mark decimals or thousands");
        }
    }

    [GeneratedRegex(@"^[-+−]?([.,]?\d[\d.,'\s]*([eE][-+]?\d+)?|inf(inity)?|∞)$", RegexOptions.IgnoreCase)]
    private static partial Regex Numeric();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([.,'\s][0-9]{3})+$")]
    private static partial Regex Grouped();

    private static string WithoutThousandsMarks(ReadOnlySpan<char> integer) =>
        string.Concat(integer.ToString().Where(character => character == '-' || char.IsAsciiDigit(character)));

    private InputException Doubt(string fault) =>
        InputException.In(rows.Path, fault, "Say which marks decimals with --decimal point or --decimal comma");

    private bool PointMayMarkThousands()
    {
        // Semicolons come from locales that write 1.234,5.
        if (rows.Separator == ';')
        {
            return true;
        }

        // With tabs, the sign is whole numbers that all stop short of 1000.
        bool stopShortOfThousand = _highestWhole is >= 100 and < 1000;
        bool wholeNumbersAreCommon = 10 * _nonZeroWholeNumbers > _otherNumbers;
        return rows.Separator == '\t' && stopShortOfThousand && wholeNumbersAreCommon;
    }

    private bool TryParseOther(ReadOnlySpan<char> cell, out float value)
    {
        bool mayBePlain = declared is null && !cell.Contains(',');
        if (mayBePlain && float.TryParse(cell, NumberStyles.Float, null, out value))
        {
            _point.Note(cell, rows);
            return true;
        }

        if (IsMissing(cell))
        {
            value = float.NaN;
            return true;
        }

        if (cell.TrimStart("+-").Equals("inf", StringComparison.OrdinalIgnoreCase))
        {
            value = cell[0] == '-' ? float.NegativeInfinity : float.PositiveInfinity;
            return true;
        }

        char mark = mayBePlain || declared == DecimalMark.Point ? '.' : ',';
        return TryParseLocalised(cell, mark, out value);
    }

    /// <summary>
    /// Rewrites the number with a decimal point, an ASCII minus and no thousands marks, and reads that.
    /// </summary>
    private bool TryParseLocalised(ReadOnlySpan<char> cell, char decimalMark, out float value)
    {
        int markAt = cell.LastIndexOf(decimalMark);
        ReadOnlySpan<char> integer = markAt < 0 ? cell : cell[..markAt];
        bool grouped = HasThousandsMarks(integer, decimalMark);
        if (!grouped && integer.ContainsAny('.', ','))
        {
            value = 0;
            return false;
        }

        if (declared is null)
        {
            MarkSightings sightings = decimalMark == '.' ? _point : _comma;
            sightings.Note(cell, rows);
        }

        string digits = grouped ? WithoutThousandsMarks(integer) : integer.ToString();
        string fraction = markAt < 0 ? "" : $".{cell[(markAt + 1)..]}";
        string plain = (digits + fraction).Replace('−', '-');
        return float.TryParse(plain, NumberStyles.Float, null, out value);
    }

    // Thousands marks group digits in threes. Spaces can be nothing else, but a point or a comma counts as one only if
    // the user named the decimal mark.
    private bool HasThousandsMarks(ReadOnlySpan<char> integer, char decimalMark)
    {
        if (!Grouped().IsMatch(integer) || integer.Contains(decimalMark))
        {
            return false;
        }

        return declared is not null || !integer.ContainsAny('.', ',');
    }

    /// <summary>What the file's numbers have shown about the point, or about the comma.</summary>
    private sealed class MarkSightings(char mark)
    {
        // Set by a number that could not be a whole one with a thousands mark.
        private bool _marksDecimals;

        /// <summary>The first number with this mark and its line, worded for a message.</summary>
        public string? First { get; private set; }

        public bool IsInDoubt => First is not null && !_marksDecimals;

        public void Note(ReadOnlySpan<char> cell, RowReader rows)
        {
            if (_marksDecimals || !cell.Contains(mark))
            {
                return;
            }

            First ??= $"{Phrase.Quote(cell.ToString())} (line {rows.Line:N0})";
            _marksDecimals = !Grouped().IsMatch(cell);
        }
    }
}
