using System.Globalization;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>A column of dates, as days.</summary>
internal static partial class SheetDates
{
    public const string Unit = "epoch days";

    // So many samples to a date, on average, make the dates those of batches.
    private const int SamplesOfBatch = 5;

    private static readonly string[] Unmistakable = ["yyyy-M-d", "d-MMM-yyyy", "d-MMM-yy", "MMM-d-yyyy"];
    private static readonly string[] DayFirst = [.. Unmistakable, "d-M-yyyy", "d-M-yy"];
    private static readonly string[] MonthFirst = [.. Unmistakable, "M-d-yyyy", "M-d-yy"];

    public static bool IsDate(string text) => (Days(text, DayFirst) ?? Days(text, MonthFirst)) is not null;

    /// <summary>Null unless the text is a date whose day and month are not in doubt.</summary>
    public static double? Days(string text)
    {
        (double? dayFirst, double? monthFirst) = (Days(text, DayFirst), Days(text, MonthFirst));
        return dayFirst is null || monthFirst is null || dayFirst == monthFirst ? dayFirst ?? monthFirst : null;
    }

    /// <summary>Null for the dates of batches, which are categories.</summary>
    public static ColumnNumbers? Of(Dictionary<string, int> counts, bool isDemanded)
    {
        if (!isDemanded && counts.Values.Average() >= SamplesOfBatch)
        {
            return null;
        }

        Dictionary<string, double> Read(string[] formats) =>
            counts
                .Keys.Where(text => Days(text, formats) is not null)
                .ToDictionary(text => text, text => Days(text, formats)!.Value);
        (Dictionary<string, double> dayFirst, Dictionary<string, double> monthFirst) = (
            Read(DayFirst),
            Read(MonthFirst)
        );
        bool isOpen = dayFirst.Count == monthFirst.Count && !dayFirst.SequenceEqual(monthFirst);
        return new ColumnNumbers(monthFirst.Count > dayFirst.Count ? monthFirst : dayFirst, Unit, ["dates, as days"])
        {
            Doubt = isOpen
                ? "the day was taken to come before the month. Dates such as 2020-12-31 leave no doubt"
                : null,
        };
    }

    private static double? Days(string text, string[] formats)
    {
        if (DatePart().Match(text) is not { Success: true } match)
        {
            return null;
        }

        string dashed = string.Join('-', match.Groups.Values.Skip(1).Select(part => part.Value));
        return DateTime.TryParseExact(dashed, formats, CultureInfo.InvariantCulture, default, out DateTime date)
            ? (date - DateTime.UnixEpoch).TotalDays
            : null;
    }

    [GeneratedRegex(@"^(\w{1,4})[-/. ](\w{1,3}),?[-/. ](\d{1,4})(?:[ T]\d\d?:\d\d.*)?$")]
    private static partial Regex DatePart();
}
