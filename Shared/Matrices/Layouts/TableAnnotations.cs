using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>What the columns beside a table's values say of its rows.</summary>
internal static class TableAnnotations
{
    /// <summary>For genes in rows.</summary>
    public static ILookup<string, string> OtherNames(TableLayout layout, TableBody body) =>
        GeneNames.FromColumns(body.Names, layout.OtherNameColumns.Select(column => body.Texts[column]));

    /// <summary>For samples in rows: the columns that are no genes become the samples' sheet.</summary>
    public static ExpressionMatrix WithSheet(
        ExpressionMatrix matrix,
        TableLayout layout,
        TableBody body,
        ReadOptions options,
        Notices notices
    )
    {
        List<SampleFact> facts = [new("", [.. body.Names])];
        facts.AddRange(layout.TextColumns.Select((column, at) => new SampleFact(column.Title, [.. body.Texts[at]])));
        int[] traits = Traits(layout.Names, options);
        RequireExactLabels(matrix.Path, layout, body, options);
        string[] Numbers(int column) =>
            [.. body.Values.Select(row => float.IsNaN(row[column]) ? "" : $"{row[column]}")];
        facts.AddRange(traits.Select(column => new SampleFact(layout.Names[column], Numbers(column))));
        if (traits.Length > 0)
        {
            notices.Info(
                $"{matrix.Path}: read {Phrase.List(layout.Names.Pick(traits))} as facts about samples, not as genes."
            );
            matrix = matrix.WithGenes([.. Enumerable.Range(0, layout.Names.Length).Except(traits)]);
        }

        string[] titles = [.. facts.Select(fact => fact.Title)];
        SampleSheet sheet = new(matrix.Path, titles, column => facts[column].Values, nameColumn: 0);
        return facts.Count > 1 ? matrix with { Annotations = sheet } : matrix;
    }

    /// <summary>A table with a row per gene and sample names each gene many times.</summary>
    public static void RequireNotLong(string path, TableLayout layout, TableBody body)
    {
        bool Repeats(IEnumerable<string> names) => 2 * names.Distinct().Count() <= body.Names.Count;
        if (layout.Names.Length == 1 && body.Texts.Any(Repeats) && Repeats(body.Names))
        {
            throw InputException.In(
                path,
                "this is a long table, with a row for each gene in each sample",
                "Give each sample a column, with tidyr::pivot_wider or pandas' pivot"
            );
        }
    }

    // Values keep seven digits, so longer ids would merge.
    private static void RequireExactLabels(string path, TableLayout layout, TableBody body, ReadOptions options)
    {
        const float LargestExact = 1 << 24;
        foreach (
            int column in layout.Names.IndicesWhere(title =>
                options.LabelColumns.Contains(title, StringComparer.OrdinalIgnoreCase)
            )
        )
        {
            if (body.Values.Any(row => Math.Abs(row[column]) >= LargestExact))
            {
                throw InputException.In(
                    path,
                    $"the numbers in {Phrase.Quote(layout.Names[column])} are too long to be kept exactly",
                    "Put a letter before each, or move the column to a sheet"
                );
            }
        }
    }

    // Among human genes, which are written in capitals, a lower-case word is no gene either.
    private static int[] Traits(string[] titles, ReadOptions options)
    {
        bool areCapitals = titles.Count(title => title.Any(char.IsLower)) < 0.2 * titles.Length;
        bool areHuman = areCapitals && GeneIds.LookLikeGenes(titles);
        bool IsWord(string title) => title.Any(char.IsLower) && !title.Any(char.IsDigit) && !HumanGenes.IsSymbol(title);
        return titles.IndicesWhere(title =>
            TableWords.IsTraitTitle(title)
            || options.LabelColumns.Contains(title, StringComparer.OrdinalIgnoreCase)
            || (areHuman && IsWord(title))
        );
    }
}
