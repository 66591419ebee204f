using Mssvae.Shared.Text;

namespace Mssvae.Shared.Samples;

/// <summary>One of several matrices.</summary>
/// <param name="RepeatedSamples">The sample names that more than one matrix has.</param>
public sealed record Study(string Name, string FileName, IReadOnlySet<string> RepeatedSamples)
{
    public string Qualify(string sample) => RepeatedSamples.Contains(sample) ? $"{Name}:{sample}" : sample;
}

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

    public string Path => path;

    public IEnumerable<string> Columns => header.Where(title => title.Length > 0);

    public IEnumerable<string> Names(IReadOnlyList<string> samples) => read(NameColumn(samples));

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
        string[] values = read(Find(column)),
            names = read(NameColumn(samples));
        ILookup<string, int> rowsByName = Enumerable.Range(0, names.Length).ToLookup(row => names[row]);
        string[] asked =
        [
            .. samples.Select(sample =>
                study?.Qualify(sample) is { } qualified && rowsByName.Contains(qualified) ? qualified : sample
            ),
        ];
        string?[] matches = NameMatching.Match(asked, names);
        if (values.Length != names.Length || matches.All(match => match is null))
        {
            throw InputException.In(
                path,
                $"it names none of the matrix's samples, such as {Phrase.List(samples.Take(3))}; it has {Phrase.List(names.Take(3))}",
                "Use the same names in both"
            );
        }

        if (
            asked.Zip(matches).Where(pair => pair.Second is not null && pair.Second != pair.First).ToArray()
            is [var example, ..] respelt
        )
        {
            notices.Warn(
                $"{path}: matched {Phrase.Count(respelt.Length, "sample")} by a different spelling, such as {Phrase.Quote(example.First)} to {Phrase.Quote(example.Second!)}."
            );
        }

        return
        [
            .. matches.Select(
                (match, sample) =>
                {
                    IEnumerable<int> rows =
                        match is null ? []
                        : study?.RepeatedSamples.Contains(asked[sample]) == true
                            ? OfStudy(rowsByName[match], match, study)
                        : rowsByName[match];
                    return rows.Select(row => values[row]).Distinct(StringComparer.OrdinalIgnoreCase).ToArray() switch
                    {
                        [] => null,
                        [string value] => value is "" or "NA" or "N/A" or "n/a" or "#N/A" or "NaN" or "nan" or "<NA>"
                            ? null
                            : RowReader.Name(value, path),
                        string[] several => throw InputException.In(
                            path,
                            $"sample {Phrase.Quote(match!)} is listed with {column} {Phrase.List(several)}",
                            "Keep one row for it"
                        ),
                    };
                }
            ),
        ];
    }

    private int[] OfStudy(IEnumerable<int> rows, string sample, Study study)
    {
        int[] own =
        [
            .. rows.Where(row =>
                Enumerable
                    .Range(0, header.Count)
                    .Any(column =>
                        read(column)[row] is string cell
                        && (cell.Equals(study.Name, StringComparison.OrdinalIgnoreCase) || cell == study.FileName)
                    )
            ),
        ];
        return own.Length > 0
            ? own
            : throw InputException.In(
                path,
                $"several matrices have a sample {Phrase.Quote(sample)}, and no row says that it is the one of {Phrase.Quote(study.Name)}",
                $"Write it as {Phrase.Quote(study.Qualify(sample))}, or add a column with each sample's file"
            );
    }

    private int Find(string column) =>
        (
            header.IndicesWhere(title => title == column) is [_, ..] exact
                ? exact
                : header.IndicesWhere(title => title.Equals(column.Trim(), StringComparison.OrdinalIgnoreCase))
        ) switch
        {
            [int only] => only,
            [] => throw InputException.In(
                path,
                $"there is no column {Phrase.Quote(column)}",
                $"Use one of {Phrase.List(Columns)}"
            ),
            _ => throw InputException.In(
                path,
                $"several columns are named {Phrase.Quote(column)}",
                "Rename all but one"
            ),
        };

    // A column of row numbers can match numeric names by chance, so of equally good columns a titled one wins.
    private int NameColumn(IReadOnlyList<string> samples) =>
        nameColumn
        ?? (header[0].Length > 0 && 2 * samples.Intersect(read(0)).Count() > samples.Count ? 0 : (int?)null)
        ?? Enumerable.Range(0, header.Count).MaxBy(column => (CountIn(column, samples), header[column].Length > 0));

    private int CountIn(int column, IReadOnlyList<string> names)
    {
        HashSet<string> listed = [.. read(column)];
        HashSet<string> unqualified = [.. listed.Select(name => name[(name.IndexOf(':') + 1)..])];
        return listed.Count * 20 < read(column).Length ? 0
            : names.All(listed.Contains) ? names.Count
            : NameMatching
                .Match(names, listed)
                .Where((match, name) => match is not null || unqualified.Contains(names[name]))
                .Count();
    }
}
