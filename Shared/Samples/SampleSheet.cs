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

    private readonly NameColumn _names = new(path, header, read);

    public string Path => path;

    public IEnumerable<string> Columns => header.Where(title => title.Length > 0 && !Doubles.Contains(title));

    /// <summary>The columns that say what others do. They are found by their titles, and not listed.</summary>
    internal IReadOnlyList<string> Doubles { get; init; } = [];

    /// <summary>The columns that the file itself marks as categories, whatever they hold.</summary>
    internal IReadOnlyList<string> StoredAsCategories { get; init; } = [];

    /// <summary>The listed names that fit none of the samples, in any spelling.</summary>
    public string[] Unused(IReadOnlyList<string> samples)
    {
        string[] listed = read(NamesOf(samples));
        return [.. listed.Except([.. samples, .. NameMatching.Match(samples, listed).OfType<string>(), ""])];
    }

    /// <summary>The samples that no row names, in any spelling.</summary>
    public string[] Unlisted(IReadOnlyList<string> samples) =>
        samples.Pick(NameMatching.Match(samples, read(NamesOf(samples))).IndicesWhere(match => match is null));

    /// <summary>A copy that needs its file no more.</summary>
    public SampleSheet InMemory(string shownPath)
    {
        string[][] columns = [.. header.Select((_, column) => read(column))];
        return new SampleSheet(shownPath, header, column => columns[column], nameColumn)
        {
            StoredAsCategories = StoredAsCategories,
        };
    }

    public bool Has(string column) => header.Contains(column, StringComparer.OrdinalIgnoreCase);

    /// <summary>About how many of the names the sheet has.</summary>
    public int CountKnown(IReadOnlyList<string> names)
    {
        int stride = (names.Count / ProbedNames) + 1;
        string[] probed = [.. names.Where((_, index) => index % stride == 0)];
        return stride
            * (nameColumn is int column ? new NameColumn(path, [""], _ => read(column)) : _names).Counts(probed).Max();
    }

    /// <summary>The column's value for each sample; null where the sheet lacks the sample or the value.</summary>
    public string?[] Lookup(string column, IReadOnlyList<string> samples, Notices notices, Study? study = null)
    {
        string[] values = read(Find(column));
        string[] names = read(NamesOf(samples));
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

    /// <summary>Whether the sheet names some samples' subjects, and not the samples themselves.</summary>
    internal bool IsOfSubjects(IReadOnlyList<string> samples, IEnumerable<string?> subjects)
    {
        string[] people = [.. subjects.OfType<string>().Distinct()];
        return CountKnown(people) > CountKnown(samples);
    }

    /// <summary>From a sheet with a row per subject, one with a row for each sample of those that it has.</summary>
    internal SampleSheet BySample(IReadOnlyList<string> samples, IReadOnlyList<string?> subjects, Notices notices)
    {
        string[] people = [.. subjects.OfType<string>().Distinct()];
        Dictionary<string, int> listed = people
            .Positions()
            .ExceptBy(Unlisted(people), person => person.Key)
            .ToDictionary();
        int[] kept = subjects.IndicesWhere(subject => listed.ContainsKey(subject ?? ""));
        string[] Column(int column)
        {
            string?[] values = Lookup(header[column], people, notices);
            return [.. kept.Select(sample => values[listed[subjects[sample]!]] ?? "")];
        }

        notices.Info($"{path} has a row for each subject, which holds for all of that subject's samples.");
        string[] names = samples.Pick(kept);
        return new SampleSheet(path, ["", .. header], column => column == 0 ? names : Column(column - 1), nameColumn: 0)
        {
            Doubles = Doubles,
        };
    }

    private int NamesOf(IReadOnlyList<string> samples) => nameColumn ?? _names.For(samples);

    // A sheet may tell samples of one name apart as study:sample.
    private static string QualifiedIfListed(string sample, Study? study, ILookup<string, int> rowsByName)
    {
        string qualified = study?.Qualify(sample) ?? sample;
        return rowsByName.Contains(qualified) ? qualified : sample;
    }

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
        // A missing cell contradicts nothing.
        string[] distinct =
            cells.Length == 1
                ? cells
                :
                [
                    .. cells
                        .Where(cell => !SheetValues.IsMissing(cell) && !SheetCell.IsPlaceholder(cell))
                        .DefaultIfEmpty(cells[0])
                        .DistinctBy(LabelSpelling.Key),
                ];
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
}
