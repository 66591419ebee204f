using System.Globalization;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>A cell that holds a number, as people write one: 70, 1.234,5, 70 years, 85+ or &lt;0.5.</summary>
/// <param name="Digits">With their sign and marks, which only the whole column can interpret.</param>
/// <param name="Side">1 if the true value lies above the number, -1 if below, and else 0.</param>
/// <param name="Unit">In one spelling; empty if there is none.</param>
internal sealed partial record SheetCell(string Digits, int Side, string Unit)
{
    private static readonly (string Name, double Days, string[] Spellings)[] TimeUnits =
    [
        ("years", 365.25, ["y", "yr", "yrs", "year", "yo", "y/o", "years old", "year old"]),
        ("months", 365.25 / 12, ["mo", "mos", "month"]),
        ("weeks", 7, ["w", "wk", "wks", "week"]),
        ("days", 1, ["d", "day"]),
        ("hours", 1.0 / 24, ["h", "hr", "hrs", "hour"]),
    ];

    /// <summary>Null for any other text.</summary>
    public static SheetCell? Of(string text)
    {
        Match match = Parts().Match(text.Trim().Replace('−', '-'));
        if (!match.Success)
        {
            return null;
        }

        int side = match.Groups["above"].Captures.Count > 0 ? 1 : (match.Groups["below"].Success ? -1 : 0);
        string unit = match.Groups["unit"].Value.Trim().TrimEnd('.').ToLowerInvariant();
        string usual = TimeUnits.FirstOrDefault(time => time.Spellings.Contains(unit)).Name ?? unit;
        SheetCell cell = new(match.Groups["digits"].Value, side, usual);
        return cell.Value(DecimalMark.Point) is null ? null : cell;
    }

    /// <summary>Whether a number has the form of a code for "not known", and lies where no measurement would.</summary>
    /// <param name="deviation">Of the other values, as are the lowest and the highest.</param>
    public static bool IsMissingCode(double number, double lowest, double highest, double deviation)
    {
        double distance = Math.Abs(number - Math.Clamp(number, lowest, highest));
        bool isOnlyNegative = number < 0 && lowest >= 0;

        // Scales such as -1, 0, 1 and 2 have their -1 within two deviations of the rest.
        double leastDistance = isOnlyNegative ? (number == -1 ? 2 : 0) : 5;
        return LooksLikeCode(number) && distance > leastDistance * deviation;
    }

    public static bool LooksLikeCode(double number) => Code().IsMatch(number.ToString(CultureInfo.InvariantCulture));

    /// <summary>Words for "not known", as registries, the GDC, cBioPortal and spreadsheets write them.</summary>
    public static bool IsPlaceholder(string text) => Placeholder().IsMatch(text);

    /// <summary>What a value in this unit is multiplied by to be in another; null if they do not convert.</summary>
    public double? FactorTo(string unit)
    {
        static double Days(string name) => TimeUnits.FirstOrDefault(time => time.Name == name).Days;
        if (Unit == unit || Unit == "" || unit == "")
        {
            return 1;
        }

        return Days(Unit) * Days(unit) > 0 ? Days(Unit) / Days(unit) : null;
    }

    /// <summary>Null if the digits cannot have that decimal mark.</summary>
    public double? Exactly(DecimalMark mark)
    {
        string pointed = mark == DecimalMark.Point ? Digits : Swapped(Digits);
        string plain = string.Concat(
            pointed.Where(letter => letter is not (',' or '\'') && !char.IsWhiteSpace(letter))
        );
        bool isNumber = double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        return WellFormed().IsMatch(pointed) && isNumber && double.IsFinite(number) ? number : null;
    }

    /// <summary>By the given mark if the digits allow it. A capped value lies just beyond its bound.</summary>
    public double? Value(DecimalMark mark)
    {
        double? number = Exactly(mark) ?? Exactly(mark == DecimalMark.Point ? DecimalMark.Comma : DecimalMark.Point);
        return number + (Side * 1e-9 * (1 + Math.Abs(number ?? 0)));
    }

    private static string Swapped(string digits) => digits.Replace('.', '\0').Replace(',', '.').Replace('\0', ',');

    [GeneratedRegex(
        @"^((?<above>[>≥]=?)|(?<below>[<≤]=?))?\s*(?<digits>[-+]?[.,]?[0-9]([0-9.,'\s]*[0-9])?\.?(e[-+]?[0-9]+)?)"
            + @"(?<above>\s*\+)?\s*(?<unit>[\p{L}%°/][\p{L}%°/^²³.\s]{0,15}?[23]?)??"
            + @"(?<above>\s*\+|\s*\b(or|and) (older|over|above|more))?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Parts();

    [GeneratedRegex(@"^[-+]?([0-9]*|[1-9][0-9]{0,2}([,'\s][0-9]{3})+)(\.[0-9]*)?([eE][-+]?[0-9]+)?$")]
    private static partial Regex WellFormed();

    [GeneratedRegex(@"^(-1|-?(9+[78]?|88+|77+)(\.9+)?)$")]
    private static partial Regex Code();

    [GeneratedRegex(
        @"^('?-{2,}|[?.–—]+|#[A-Z/0]+[!?]?|\[[a-z ]+\]|n\.?[/ ]?a\.?|n\.d\.|n/[dk]"
            + "|null|(?-i:NaT)|nan|missing|unk(nown)?|unspecified"
            + @"|not[ _](available|applicable|reported|known|specified|collected|recorded|evaluated|done))$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Placeholder();
}
