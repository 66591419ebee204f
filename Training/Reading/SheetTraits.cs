using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Reading;

/// <summary>Reads the columns of a sheet that programs can be tested against.</summary>
internal static class SheetTraits
{
    /// <param name="lookup">Gives a column's value for each sample.</param>
    /// <param name="except">Columns that have another use.</param>
    public static Trait[] Read(
        IEnumerable<string> columns,
        Func<string, string?[]> lookup,
        IReadOnlyList<string> samples,
        string?[] except,
        Notices notices
    )
    {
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
                    traits.Add(new Trait(column, Labels.From(values)));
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
