using System.Text.RegularExpressions;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>A column of the sheet, for some samples. Its kind was decided once, from all that were read.</summary>
internal sealed partial class Trait
{
    // Beyond this many, the values are names or measurements, and are not compared for their spelling.
    private const int MostSpeltLevels = 10_000;

    private readonly Labels _cells;

    public Trait(string name, Labels cells, ColumnRules? rules = null)
        : this(name, cells, new SheetColumn(name, cells.Values(), rules ?? ColumnRules.None)) { }

    private Trait(string name, Labels cells, SheetColumn column)
    {
        (Name, Column) = (name, column);
        bool isSpelt = !column.IsNumeric && cells.Levels.Count <= MostSpeltLevels;
        Labels known = Labels.From([
            .. cells.Values().Select(cell => cell is null || column.IsMissing(cell) ? null : cell),
        ]);
        Labels = isSpelt ? known.WithOneSpelling(new Notices()) : known;
        _cells = cells;
    }

    public string Name { get; }

    public SheetColumn Column { get; }

    /// <summary>Without the placeholders and the missing codes.</summary>
    public Labels Labels { get; }

    public bool IsNumeric => Column.IsNumeric;

    /// <summary>Whether its title is one that a column of donors or samples has.</summary>
    public bool NamesPeople => IsTitleOfPeople(Name);

    public static bool IsTitleOfPeople(string title) => PeopleTitle().IsMatch(title);

    public bool IsNamed(string? name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// A sample's cell as a request would give it. What an earlier release took for a category stays one, so that its
    /// models and checkpoints keep their meaning.
    /// </summary>
    public string? TextFor(Covariate covariate, int sample)
    {
        if (_cells[sample] is not string cell)
        {
            return null;
        }

        bool isUnknown =
            Column.IsMissing(cell)
            && !(Column.Number(cell) >= covariate.Lowest && Column.Number(cell) <= covariate.Highest);
        return covariate.IsNumeric ? (isUnknown ? null : covariate.TextOf(cell, Column)) : Labels[sample] ?? cell;
    }

    /// <summary>Per sample, its number or the position of its level. NaN where it has none.</summary>
    public double[] Values()
    {
        double[] ofLevels = [.. Labels.Levels.Select((level, position) => IsNumeric ? Column.Number(level) : position)];
        return [.. Labels.Codes.Select(code => code < 0 ? double.NaN : ofLevels[code])];
    }

    public Trait AsNumbers() => new(Name, _cells, new ColumnRules { Numeric = [Name] });

    public Trait Pick(IEnumerable<int> samples) => new(Name, _cells.Pick(samples), Column);

    [GeneratedRegex(
        @"^_?(donor|patient|subject|ind(iv(idual)?)?|participant|person|mouse|animal|sample|orig.ident)s?([ ._-]?(u?id|uuid|name|no|number|code|barcode))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PeopleTitle();
}
