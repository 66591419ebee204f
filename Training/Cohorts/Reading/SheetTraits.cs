using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>Reads a sheet's columns for some samples.</summary>
/// <param name="lookup">Gives a column's value for each sample.</param>
internal sealed class SheetTraits(
    Func<string, string?[]> lookup,
    IReadOnlyList<string> samples,
    ColumnRules rules,
    Notices notices
)
{
    public Trait Of(string column) => new(column, Labels.From(lookup(column)), rules);

    /// <summary>A placeholder is no one person, so each of its samples is a subject of its own.</summary>
    public Labels Subjects(string column)
    {
        string?[] cells = lookup(column);
        SheetColumn read = new(column, cells, rules with { Categorical = [column], Numeric = [] });

        // A number such as -999 cannot be told from an id by its distance.
        bool isAsWritten = ColumnRules.Lists(rules.AsWritten, column);
        bool IsCode(string cell) =>
            !isAsWritten && SheetValues.Number(cell) is < 0 and double number && SheetCell.LooksLikeCode(number);
        HashSet<string> unknown = [.. read.Missing, .. cells.OfType<string>().Distinct().Where(IsCode)];
        if (unknown.Count > 0)
        {
            notices.Warn(
                $"in the column {Phrase.Quote(column)}, {Phrase.List(unknown)} is no one person, so each such sample "
                    + "counts as a subject of its own. Name their subjects if some are of one person."
            );
        }

        return Labels.From([
            .. cells.Zip(samples, (cell, sample) => unknown.Contains(cell ?? "") ? $"{cell} ({sample})" : cell),
        ]);
    }

    /// <summary>Those that programs can be tested against.</summary>
    /// <param name="except">Columns that have another use.</param>
    public Trait[] Read(IEnumerable<string> columns, string?[] except)
    {
        // A misspelt name would leave its column as it is, so the sheet's error about it goes to the user.
        foreach (string named in rules.Named.Except(columns, StringComparer.OrdinalIgnoreCase))
        {
            lookup(named);
        }

        List<Trait> traits = [];
        foreach (
            string column in columns
                .Distinct()
                .Where(column => !except.Contains(column, StringComparer.OrdinalIgnoreCase))
        )
        {
            try
            {
                string?[] values = lookup(column);
                bool namesSamples = values.Zip(samples).All(pair => pair.First is null || pair.First == pair.Second);
                if (!namesSamples)
                {
                    traits.Add(new Trait(column, Labels.From(values), rules));
                }
            }
            catch (InputException fault)
            {
                notices.Warn($"programs are not tested against the column {Phrase.Quote(column)}. {fault.Message}");
            }
        }

        return [.. traits];
    }
}
