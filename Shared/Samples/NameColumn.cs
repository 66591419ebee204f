using Mssvae.Shared.Text;

namespace Mssvae.Shared.Samples;

/// <summary>Finds the column of a sheet that names some samples.</summary>
/// <param name="read">A column's cells, by its position in the header.</param>
internal sealed class NameColumn(string path, IReadOnlyList<string> header, Func<int, string[]> read)
{
    private const int MostRowsPerName = 20;

    // Every column of a sheet is looked up for the same samples.
    private (IReadOnlyList<string> Samples, int Column)? _last;

    /// <summary>The one that has most of them. Its title breaks a tie, and a tie that matters is refused.</summary>
    public int For(IReadOnlyList<string> samples)
    {
        if (_last is { } last && ReferenceEquals(last.Samples, samples))
        {
            return last.Column;
        }

        (int Count, int Title)[] merits = Merits(samples);
        (int Count, int Title) best = merits.Max();
        int[] tied = merits.IndicesWhere(merit => merit == best);
        if (best.Count > 0 && tied.Skip(1).Any(column => !Rows(column, samples).SequenceEqual(Rows(tied[0], samples))))
        {
            throw InputException.In(
                path,
                $"the columns {Phrase.List(header.Pick(tied))} name the samples equally well, and in different rows",
                "Title the right one sample, and the others otherwise"
            );
        }

        _last = (samples, tied[0]);
        return tied[0];
    }

    /// <summary>Per column, how many of the names it has, in any spelling.</summary>
    public int[] Counts(IReadOnlyList<string> names)
    {
        HashSet<string>[] listed = [.. header.Select((_, column) => Names(column))];
        int[] exact = [.. listed.Select(cells => names.Count(cells.Contains))];
        return exact.Contains(names.Count) ? exact : [.. listed.Select(cells => CountLoosely(cells, names))];
    }

    private static int CountLoosely(HashSet<string> listed, IReadOnlyList<string> names)
    {
        string?[] matches = NameMatching.Match(names, listed);
        HashSet<string> unqualified = [.. listed.Select(name => name[(name.IndexOf(':') + 1)..])];
        return names.Where((name, sample) => matches[sample] is not null || unqualified.Contains(name)).Count();
    }

    // Row numbers match any numeric names in full, so they give way to a titled column that has most of the names.
    private (int Count, int Title)[] Merits(IReadOnlyList<string> samples)
    {
        (int Count, int Title)[] merits = [.. Counts(samples).Select((count, column) => (count, TitleMerit(column)))];
        if (merits.Max().Title >= 0)
        {
            return merits;
        }

        (int Count, int Title)[] titled =
        [
            .. merits.Select(
                (merit, column) => (merit.Title > 0 ? CountLoosely(Names(column), samples) : 0, merit.Title)
            ),
        ];
        return 2 * titled.Max().Count > samples.Count ? titled : merits;
    }

    // A column of categories names no one.
    private HashSet<string> Names(int column)
    {
        HashSet<string> listed = [.. read(column)];
        return listed.Count * MostRowsPerName < read(column).Length ? [] : listed;
    }

    private IEnumerable<int> Rows(int column, IReadOnlyList<string> samples)
    {
        ILookup<string?, int> rows = read(column).Index().ToLookup(cell => (string?)cell.Item, cell => cell.Index);
        return NameMatching.Match(samples, read(column)).Select(name => rows[name].FirstOrDefault(-1));
    }

    // Row numbers can match numeric names by chance.
    private int TitleMerit(int column)
    {
        string title = header[column];
        if (TableWords.IsSampleTitle(title))
        {
            return title.StartsWith("patient", StringComparison.OrdinalIgnoreCase) ? 1 : 2;
        }

        return TableWords.IsRowNumberTitle(title) && TableWords.CountUp(read(column)) ? -1 : 0;
    }
}
