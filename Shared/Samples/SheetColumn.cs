using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>
/// Decides from all of a column's cells whether it holds numbers or categories, and what each cell stands for. Traits,
/// covariates and subjects are all read here.
/// </summary>
internal sealed partial class SheetColumn
{
    private readonly string _name;
    private readonly HashSet<string> _missing;
    private readonly ColumnNumbers? _numbers;
    private readonly string? _whyCategories;
    private readonly bool _isKeyed;

    /// <param name="cells">Null where there is no value.</param>
    public SheetColumn(string name, IEnumerable<string?> cells, ColumnRules rules)
    {
        _name = name;
        Dictionary<string, int> counts = cells.OfType<string>().CountBy(cell => cell).ToDictionary();
        bool isAsWritten = ColumnRules.Lists(rules.AsWritten, name);

        _isKeyed = counts.Keys.Select(cell => KeyedCells.Split(cell)?.Key).Distinct().Take(2).ToArray() is [not null];

        // Beside a plus, a minus is a result.
        bool IsPlaceholder(string cell) =>
            SheetCell.IsPlaceholder(Unkeyed(cell))
            || (_isKeyed && SheetValues.IsMissing(Unkeyed(cell)))
            || (cell == "-" && !counts.ContainsKey("+"));
        HashSet<string> declared = [.. rules.Missing.Select(LabelSpelling.Key)];
        bool IsDeclared(string cell) => declared.Count > 0 && declared.Contains(LabelSpelling.Key(cell));
        _missing = [.. counts.Keys.Where(cell => !isAsWritten && (IsPlaceholder(cell) || IsDeclared(cell)))];
        Dictionary<string, int> known = counts.Where(cell => !_missing.Contains(cell.Key)).ToDictionary();

        bool mustBeNumbers = ColumnRules.Lists(rules.Numeric, name);
        if (!mustBeNumbers && rules.IsCategorical(name))
        {
            return;
        }

        ColumnNumbers? numbers = ColumnNumbers.Of(
            known.AggregateBy(cell => Unkeyed(cell.Key), 0, (sum, cell) => sum + cell.Value).ToDictionary(),
            rules.DecimalMark,
            mustBeNumbers
        );
        numbers =
            numbers is null || !_isKeyed
                ? numbers
                : numbers with
                {
                    Values = known
                        .Keys.Where(cell => numbers.Values.ContainsKey(Unkeyed(cell)))
                        .ToDictionary(cell => cell, cell => numbers.Values[Unkeyed(cell)]),
                };
        bool areLabels = LabelTitle().IsMatch(name) && numbers?.Values.Values.All(double.IsInteger) == true;
        if (areLabels && !mustBeNumbers && numbers is { IsOfDates: false })
        {
            _whyCategories = numbers.Distinct > 2 ? "by its name, its numbers stand for categories" : null;
            return;
        }

        _missing.UnionWith(isAsWritten ? [] : numbers?.MissingCodes(known) ?? []);
        int distinct = numbers?.Values.ExceptBy(_missing, cell => cell.Key).DistinctBy(cell => cell.Value).Count() ?? 0;
        _numbers = mustBeNumbers || distinct > 2 ? numbers : null;
        Words =
        [
            .. known.Keys.Where(cell => _numbers?.Values.ContainsKey(cell) == false).Order(StringComparer.Ordinal),
        ];
    }

    public bool IsNumeric => _numbers is not null;

    /// <summary>Whether the cells left open what their marks mean.</summary>
    public bool IsInDoubt => _numbers?.Doubt is not null;

    /// <summary>Empty if the numbers have none.</summary>
    public string Unit => _numbers?.Unit ?? "";

    /// <summary>What a column of numbers holds besides numbers and placeholders.</summary>
    public string[] Words { get; } = [];

    /// <summary>The placeholders and missing codes that the column has.</summary>
    public string[] Missing => [.. _missing.Order(StringComparer.Ordinal)];

    /// <summary>The cell without the key that all of the column's have, as in "age: 61".</summary>
    public string Unkeyed(string cell) => _isKeyed ? KeyedCells.Split(cell)?.Value ?? cell : cell;

    public bool IsMissing(string cell) => _missing.Contains(cell);

    /// <summary>NaN for a cell that is no number.</summary>
    public double Number(string cell) => _numbers?.Values.GetValueOrDefault(cell, double.NaN) ?? double.NaN;

    /// <summary>The cell in a form that needs no other cell to be understood.</summary>
    public string Plain(string cell) => double.IsNaN(Number(cell)) ? cell : $"{Number(cell):R} {Unit}".TrimEnd();

    /// <summary>The same for numbers that are to have no unit, so that a bare one does not take its neighbours'.</summary>
    public string Bare(string cell) =>
        SheetCell.Of(Unkeyed(cell))?.Unit == "" && !double.IsNaN(Number(cell)) ? $"{Number(cell):R}" : Plain(cell);

    /// <summary>Says what was decided, where that is not plain.</summary>
    public void Explain(Notices notices)
    {
        string place = $"the column {Phrase.Quote(_name)}";
        if (_missing.Count > 0)
        {
            notices.Warn($"in {place}, {Phrase.List(Missing)} counts as missing. --as-written keeps it.");
        }

        if (Words.Length > 0)
        {
            notices.Warn($"{place} holds numbers, so {Phrase.List(Words)} count as missing.");
        }

        if (_numbers?.Doubt is string doubt)
        {
            notices.Warn($"in {place}, {doubt}.");
        }

        if (_numbers?.Remarks is [_, ..] remarks)
        {
            notices.Info($"Read {place} as numbers: {string.Join("; ", remarks)}. --categorical says otherwise.");
        }

        if (_whyCategories is not null)
        {
            notices.Info($"Read {place} as categories: {_whyCategories}. --numeric says otherwise.");
        }
    }

    [GeneratedRegex(
        @"(^|[\W_])(leiden|louvain|clusters?|batch|plate|lane|centre|center|hospital|site)"
            + @"([\W_]?(id|no|number|res.*))?$|_snn_res",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex LabelTitle();
}
