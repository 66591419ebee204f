using System.Globalization;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>What a cell of a sheet can stand for.</summary>
public static partial class SheetValues
{
    public static bool IsMissing(string value) =>
        value is "" or "NA" or "N/A" or "n/a" or "#N/A" or "NaN" or "nan" or "<NA>";

    /// <summary>
    /// Null unless the text is a finite number. A comma marks decimals unless it could mark thousands.
    /// </summary>
    public static double? Number(string? text)
    {
        string? plain = text is not null && DecimalComma().IsMatch(text) ? text.Replace(',', '.') : text;
        bool isNumber = double.TryParse(plain, NumberStyles.Float, null, out double number);
        return isNumber && double.IsFinite(number) ? number : null;
    }

    [GeneratedRegex(@"^(?!-?[1-9]\d{0,2},\d{3}$)-?\d+,\d+$")]
    private static partial Regex DecimalComma();
}
