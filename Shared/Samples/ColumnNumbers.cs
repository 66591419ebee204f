namespace Mssvae.Shared.Samples;

/// <summary>A column's cells as numbers, in one unit and by one decimal mark.</summary>
/// <param name="Values">By the cell's text, for those that hold a number.</param>
/// <param name="Remarks">What was decided.</param>
internal sealed record ColumnNumbers(Dictionary<string, double> Values, string Unit, string[] Remarks)
{
    /// <summary>What the cells left open, and how it was taken.</summary>
    public string? Doubt { get; init; }

    public bool IsOfDates => Unit == SheetDates.Unit;

    public int Distinct => Values.Values.Distinct().Count();

    /// <summary>Null unless most cells hold numbers.</summary>
    /// <param name="counts">How often the column has each text.</param>
    /// <param name="isDemanded">Whether the user said that they are numbers.</param>
    public static ColumnNumbers? Of(Dictionary<string, int> counts, DecimalMark? flag, bool isDemanded)
    {
        int all = counts.Values.Sum();
        bool AreMost(IEnumerable<string> texts) => 2 * texts.Sum(text => counts[text]) > all;
        if (AreMost(counts.Keys.Where(SheetDates.IsDate)))
        {
            return SheetDates.Of(counts, isDemanded);
        }

        Dictionary<string, SheetCell> cells = counts
            .Keys.Select(text => (Text: text, Cell: SheetCell.Of(text)))
            .Where(pair => pair.Cell is not null)
            .ToDictionary(pair => pair.Text, pair => pair.Cell!);
        string unit = CommonUnit(cells, counts);
        cells = cells
            .Where(cell => cell.Value.Unit == "" || (unit != "" && cell.Value.FactorTo(unit) is not null))
            .ToDictionary();
        if (!isDemanded && !AreMost(cells.Keys))
        {
            return null;
        }

        (DecimalMark mark, string? doubt) = MarkOf(cells.Values, flag);
        Dictionary<string, double> values = cells.ToDictionary(
            cell => cell.Key,
            cell => cell.Value.Value(mark)!.Value * cell.Value.FactorTo(unit)!.Value
        );
        return new ColumnNumbers(values, unit, [.. RemarksOn(cells, unit, mark)]) { Doubt = doubt };
    }

    /// <summary>The texts of numbers such as -999 that lie far from all others.</summary>
    public IEnumerable<string> MissingCodes(Dictionary<string, int> counts)
    {
        ILookup<bool, KeyValuePair<string, double>> byForm = Values.ToLookup(cell =>
            SheetCell.LooksLikeCode(cell.Value)
        );
        (double Value, int Count)[] others = [.. byForm[false].Select(cell => (cell.Value, counts[cell.Key]))];
        if (others.Length < 2)
        {
            return [];
        }

        double total = others.Sum(other => other.Count);
        double mean = others.Sum(other => other.Count * other.Value) / total;
        double deviation = Math.Sqrt(others.Sum(other => other.Count * Math.Pow(other.Value - mean, 2)) / total);
        (double lowest, double highest) = (others.Min(other => other.Value), others.Max(other => other.Value));
        return byForm[true]
            .Where(cell => SheetCell.IsMissingCode(cell.Value, lowest, highest, deviation))
            .Select(cell => cell.Key);
    }

    // A letter on a few of the numbers, as in the stage 3a, is no unit. Nor are an infant's months those of the ages.
    private static string CommonUnit(Dictionary<string, SheetCell> cells, Dictionary<string, int> counts)
    {
        Dictionary<string, int> units = cells
            .AggregateBy(cell => cell.Value.Unit, 0, (sum, cell) => sum + counts[cell.Key])
            .ToDictionary();
        string unit = units.Keys.Where(unit => unit != "").MaxBy(unit => units[unit]) ?? "";
        bool isLoneLetter = unit is [char letter] && char.IsLetter(letter);
        bool isStray = unit is "months" or "weeks" or "days" or "hours" && units.GetValueOrDefault("") > units[unit];
        return isStray || (isLoneLetter && units.Count > 1) ? "" : unit;
    }

    // One cell that allows only one mark settles it for those that allow both, such as 1,234.
    private static (DecimalMark Mark, string? Doubt) MarkOf(ICollection<SheetCell> cells, DecimalMark? flag)
    {
        int needComma = cells.Count(cell => cell.Exactly(DecimalMark.Point) is null);
        int needPoint = cells.Count(cell => cell.Exactly(DecimalMark.Comma) is null);
        if (needComma + needPoint > 0)
        {
            return (needComma > needPoint ? DecimalMark.Comma : DecimalMark.Point, null);
        }

        ILookup<bool, SheetCell> byMarks = cells.ToLookup(cell => cell.Digits.AsSpan().ContainsAny('.', ','));
        if (flag is not null || byMarks[true].FirstOrDefault()?.Digits is not string example)
        {
            return (flag ?? DecimalMark.Point, null);
        }

        // 1.234 beside 879 and no smaller whole number is over a thousand.
        bool followsHundreds =
            byMarks[false].Any()
            && byMarks[false].Min(cell => cell.Value(DecimalMark.Point))
                > byMarks[true].Max(cell => cell.Value(DecimalMark.Point));
        bool hasComma = example.Contains(',');
        string doubt = $"the mark in {Phrase.Quote(example)} was taken for thousands. --decimal names the decimal mark";
        return (
            !hasComma && followsHundreds ? DecimalMark.Comma : DecimalMark.Point,
            hasComma || followsHundreds ? doubt : null
        );
    }

    private static IEnumerable<string> RemarksOn(Dictionary<string, SheetCell> cells, string unit, DecimalMark mark)
    {
        if (unit != "")
        {
            yield return $"in {Phrase.Quote(unit)}";
        }

        if (cells.Values.Any(cell => cell.Digits.Contains(',')))
        {
            yield return mark == DecimalMark.Comma ? "a comma marks decimals" : "a comma marks thousands";
        }

        if (cells.Keys.Where(text => cells[text].Side != 0).ToArray() is [_, ..] capped)
        {
            yield return $"{Phrase.List(capped)} lies just beyond its bound";
        }
    }
}
