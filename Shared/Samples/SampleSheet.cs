using Mssvae.Shared.Text;

namespace Mssvae.Shared.Samples;

/// <summary>Facts about samples, joined to a matrix by name and never by position.</summary>
/// <param name="read">A column's cells, by its position in the header.</param>
/// <param name="nameColumn">Null to take the column that names most of a matrix's samples.</param>
public sealed class SampleSheet(
    string path,
    IReadOnlyList<string> header,
    Func<int, string[]> read,
    int? nameColumn = null
)
{
    private const int ProbedNames = 2000;
    private const int MostRowsPerName = 20;

    public string Path => path;

    public IEnumerable<string> Columns => header.Where(title => title.Length > 0);

    /// <summary>The listed names that fit none of the samples, in any spelling.</summary>
    public string[] Unused(IReadOnlyList<string> samples)
    {
        string[] listed = read(NameColumn(samples));
        return [.. listed.Except([.. samples, .. NameMatching.Match(samples, listed).OfType<string>(), ""])];
    }

    /// <summary>The samples that no row names, in any spelling.</summary>
    public string[] Unlisted(IReadOnlyList<string> samples) =>
        samples.Pick(NameMatching.Match(samples, read(NameColumn(samples))).IndicesWhere(match => match is null));

    /// <summary>A copy that needs its file no more.</summary>
    public SampleSheet InMemory(string shownPath)
    {
        string[][] columns = [.. header.Select((_, column) => read(column))];
        return new SampleSheet(shownPath, header, column => columns[column], nameColumn);
    }

    public bool Has(string column) => header.Contains(column, StringComparer.OrdinalIgnoreCase);

    /// <summary>About how many of the names the sheet has.</summary>
    public int CountKnown(IReadOnlyList<string> names)
    {
        int stride = (names.Count / ProbedNames) + 1;
        string[] probed = [.. names.Where((_, index) => index % stride == 0)];
        return stride * CountIn(NameColumn(probed), probed);
    }

    /// <summary>The column's value for each sample; null where the sheet lacks the sample or the value.</summary>
    public string?[] Lookup(string column, IReadOnlyList<string> samples, Notices notices, Study? study = null)
    {
        string[] values = read(Find(column));
        string[] names = read(NameColumn(samples));
        if (nameColumn is not null && names.Length == values.Length && names.SequenceEqual(samples))
        {
            // A file's own annotations need no joining, which counts with a million cells.
            Dictionary<string, string?> labels = values.Distinct().ToDictionary(cell => cell, Label);
            return [.. values.Select(cell => labels[cell])];
        }

        ILookup<string, int> rowsByName = Enumerable.Range(0, names.Length).ToLookup(row => names[row]);
        string[] asked = [.. samples.Select(sample => QualifiedIfListed(sample, study, rowsByName))];
        string?[] matches = NameMatching.Match(asked, names);
        if (values.Length != names.Length || matches.All(match => match is null))
        {
            throw InputException.In(
                path,
                $"it names none of the matrix's samples, such as {Phrase.List(samples.Take(3))}; "
                    + $"it has {Phrase.List(names.Take(3))}",
                "Use the same names in both"
            );
        }

        WarnOfOtherSpellings(asked, matches, notices);
        string?[] found = new string?[samples.Count];
        foreach ((int sample, string? match) in matches.Index())
        {
            if (match is null)
            {
                continue;
            }

            IEnumerable<int> rows = rowsByName[match];
            if (study is not null && study.RepeatedSamples.Contains(asked[sample]))
            {
                rows = RowsOfStudy(rows, match, study);
            }

            found[sample] = AgreedValue(values.Pick(rows), match, column);
        }

        return found;
    }

    // A sheet may tell samples of one name apart as study:sample.
    private static string QualifiedIfListed(string sample, Study? study, ILookup<string, int> rowsByName)
    {
        string qualified = study?.Qualify(sample) ?? sample;
        return rowsByName.Contains(qualified) ? qualified : sample;
    }

    private static string Unqualified(string name) => name[(name.IndexOf(':') + 1)..];

    private void WarnOfOtherSpellings(string[] asked, string?[] matches, Notices notices)
    {
        bool IsRespelt(int sample) => matches[sample] is not null && matches[sample] != asked[sample];

        int[] respelt = [.. Enumerable.Range(0, asked.Length).Where(IsRespelt)];
        if (respelt.Length == 0)
        {
            return;
        }

        int example = respelt[0];
        notices.Warn(
            $"{path}: matched {Phrase.Count(respelt.Length, "sample")} by a different spelling, "
                + $"such as {Phrase.Quote(asked[example])} to {Phrase.Quote(matches[example]!)}."
        );
    }

    /// <summary>What all of a sample's rows say; null for a missing value.</summary>
    /// <param name="cells">At least one.</param>
    private string? AgreedValue(string[] cells, string sample, string column)
    {
        string[] distinct = [.. cells.Length == 1 ? cells : cells.DistinctBy(LabelSpelling.Key)];
        if (distinct.Length > 1)
        {
            throw InputException.In(
                path,
                $"sample {Phrase.Quote(sample)} is listed with {column} {Phrase.List(distinct)}",
                "Keep one row for it"
            );
        }

        return Label(distinct[0]);
    }

    private string? Label(string cell) => SheetValues.IsMissing(cell) ? null : NameSpelling.Checked(cell, path);

    private int[] RowsOfStudy(IEnumerable<int> rows, string sample, Study study)
    {
        int[] own = [.. rows.Where(row => Mentions(row, study))];
        if (own.Length == 0)
        {
            throw InputException.In(
                path,
                $"several matrices have a sample {Phrase.Quote(sample)}, "
                    + $"and no row says that it is the one of {Phrase.Quote(study.Name)}",
                $"Write it as {Phrase.Quote(study.Qualify(sample))}, or add a column with each sample's file"
            );
        }

        return own;
    }

    private bool Mentions(int row, Study study)
    {
        IEnumerable<string> cells = Enumerable.Range(0, header.Count).Select(column => read(column)[row]);
        return cells.Any(cell => study.Name.Equals(cell, StringComparison.OrdinalIgnoreCase) || cell == study.FileName);
    }

    private int Find(string column)
    {
        int[] found = header.IndicesWhere(title => title == column);
        if (found.Length == 0)
        {
            found = header.IndicesWhere(title => title.Equals(column.Trim(), StringComparison.OrdinalIgnoreCase));
        }

        if (found.Length == 0)
        {
            throw InputException.In(
                path,
                $"there is no column {Phrase.Quote(column)}",
                $"Use one of {Phrase.List(Columns)}"
            );
        }

        if (found.Length > 1)
        {
            throw InputException.In(path, $"several columns are named {Phrase.Quote(column)}", "Rename all but one");
        }

        return found[0];
    }

    private int NameColumn(IReadOnlyList<string> samples)
    {
        if (nameColumn is not null)
        {
            return nameColumn.Value;
        }

        if (HasTitle(0) && 2 * samples.Intersect(read(0)).Count() > samples.Count)
        {
            return 0;
        }

        // A column of row numbers can match numeric names by chance, so of equally good columns a titled one wins.
        return Enumerable.Range(0, header.Count).MaxBy(column => (CountIn(column, samples), HasTitle(column)));
    }

    private bool HasTitle(int column) => header[column].Length > 0;

    /// <summary>How many of the names a column has, in any spelling.</summary>
    private int CountIn(int column, IReadOnlyList<string> names)
    {
        string[] cells = read(column);
        HashSet<string> listed = [.. cells];
        bool holdsCategories = listed.Count * MostRowsPerName < cells.Length;
        if (holdsCategories)
        {
            return 0;
        }

        if (names.All(listed.Contains))
        {
            return names.Count;
        }

        string?[] matches = NameMatching.Match(names, listed);
        HashSet<string> unqualified = [.. listed.Select(Unqualified)];
        return Enumerable
            .Range(0, names.Count)
            .Count(name => matches[name] is not null || unqualified.Contains(names[name]));
    }
}
