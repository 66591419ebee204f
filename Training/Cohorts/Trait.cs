using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>
/// A column of the sheet: numbers if most of its values are, and they are more than two, unless the user says that
/// they are categories.
/// </summary>
internal sealed class Trait
{
    // Beyond this many, the values are names or measurements, and are not compared for their spelling.
    private const int MostSpeltLevels = 10_000;

    // Per level; NaN for a word.
    private readonly double[] _numbers;
    private readonly bool _isCategorical;

    public Trait(string name, Labels labels, bool isCategorical = false)
    {
        Name = name;
        _isCategorical = isCategorical;
        Labels = labels.WithoutEmptyLevels();
        _numbers = [.. Labels.Levels.Select(level => SheetValues.Number(level) ?? double.NaN)];
        int numbers = Labels.Codes.Count(code => code >= 0 && !double.IsNaN(_numbers[code]));
        IsNumeric =
            !isCategorical
            && 2 * numbers > Labels.Codes.Count(code => code >= 0)
            && _numbers.Where(double.IsFinite).Distinct().Count() > 2;
        if (!IsNumeric && Labels.Levels.Count <= MostSpeltLevels)
        {
            Labels = Labels.WithOneSpelling(new Notices());
        }
    }

    public string Name { get; }

    public Labels Labels { get; }

    public bool IsNumeric { get; }

    /// <summary>What a numeric column holds besides numbers.</summary>
    public string[] Words => IsNumeric ? Labels.Levels.Pick(_numbers.IndicesWhere(double.IsNaN)) : [];

    public bool IsNamed(string? name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    public void Explain(Notices notices)
    {
        if (Words.Length > 0)
        {
            notices.Warn($"the column {Phrase.Quote(Name)} holds numbers, so {Phrase.List(Words)} count as missing.");
        }
    }

    /// <summary>Per sample, its number or the position of its level. NaN where it has none.</summary>
    public double[] Values()
    {
        double Value(int code) => IsNumeric ? _numbers[code] : code;
        return [.. Labels.Codes.Select(code => code < 0 ? double.NaN : Value(code))];
    }

    public Trait Pick(IEnumerable<int> samples) => new(Name, Labels.Pick(samples), _isCategorical);
}
