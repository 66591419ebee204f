namespace Mssvae.Training.Cohorts;

/// <summary>Reads the columns of a sheet that programs can be tested against.</summary>
internal static class SheetTraits
{
    /// <param name="lookup">Gives a column's value for each sample.</param>
    /// <param name="except">Columns that have another use.</param>
    /// <param name="categorical">Columns whose numbers stand for categories.</param>
    public static Trait[] Read(
        IEnumerable<string> columns,
        Func<string, string?[]> lookup,
        IReadOnlyList<string> samples,
        string?[] except,
        IReadOnlyList<string> categorical,
        Notices notices
    )
    {
        // A misspelt name would leave its column a number, so the sheet's error about it goes to the user.
        Dictionary<string, string?[]> named = categorical.Distinct().ToDictionary(column => column, lookup);

        List<Trait> traits = [];
        foreach (
            string column in columns
                .Distinct()
                .Where(column => !except.Contains(column, StringComparer.OrdinalIgnoreCase))
        )
        {
            try
            {
                string?[] values = named.GetValueOrDefault(column) ?? lookup(column);
                bool namesSamples = values.Zip(samples).All(pair => pair.First is null || pair.First == pair.Second);
                if (!namesSamples)
                {
                    traits.Add(Of(column, values, categorical));
                }
            }
            catch (InputException fault)
            {
                notices.Warn($"programs are not tested against the column {Phrase.Quote(column)}. {fault.Message}");
            }
        }

        return [.. traits];
    }

    public static Trait Of(string column, string?[] values, IReadOnlyList<string> categorical) =>
        new(column, Labels.From(values), categorical.Contains(column, StringComparer.OrdinalIgnoreCase));
}
