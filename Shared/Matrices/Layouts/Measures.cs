using System.Text.RegularExpressions;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// The one measure that is read from a table with several for each sample, such as S1_count and S1_fpkm.
/// </summary>
/// <param name="Columns">Positions among the titles.</param>
/// <param name="Samples">Their titles without the measure.</param>
internal sealed partial record Measures(string Chosen, string[] Others, int[] Columns, string[] Samples)
{
    private const string Plain = "values";

    // By preference. Whatever else the pattern knows only describes a value, as a p-value does.
    private static readonly string[] OfExpression =
    [
        "rawcount",
        "readcount",
        "expectedcount",
        "count",
        "read",
        Plain,
        "lfqintensity",
        "avgsignal",
        "signal",
        "tpm",
        "cpm",
        "fpkm",
        "rpkm",
        "intensity",
        "ibaq",
        "normalizedcount",
        "normcount",
        "normalized",
        "norm",
    ];

    /// <summary>Null if the titles do not show several.</summary>
    /// <param name="wanted">The measure that the user named, if any.</param>
    public static Measures? In(string[] titles, string? wanted)
    {
        (string Sample, string Measure)[] parts = [.. titles.Select(Split)];
        ILookup<string, int> columns = parts.Index().ToLookup(part => part.Item.Measure, part => part.Index);
        string[] measures = [.. columns.Select(measure => measure.Key)];
        IEnumerable<string> preferred = measures.Contains(Key(wanted ?? ""))
            ? [Key(wanted!)]
            : OfExpression.Where(measures.Contains);
        return preferred
            .Select(chosen => IfRepeated(chosen, parts, columns))
            .FirstOrDefault(found => found is not null);
    }

    private static Measures? IfRepeated(
        string chosen,
        (string Sample, string Measure)[] parts,
        ILookup<string, int> columns
    )
    {
        // A title that is only the measure stands over a total.
        int[] OfSamples(IEnumerable<int> ofMeasure) => [.. ofMeasure.Where(column => parts[column].Sample != "")];
        int[] read = OfSamples(columns[chosen]);

        // Another measure is of the same samples, or names none.
        string[] samples = [.. read.Select(column => parts[column].Sample)];
        HashSet<string> named = ["", .. samples];
        bool IsOfThem(IGrouping<string, int> other) =>
            (other.Count() == samples.Length || OfSamples(other).Length == samples.Length)
            && other.All(column => named.Contains(parts[column].Sample));
        string[] others = [.. columns.Select(measure => measure.Key).Except([chosen])];
        return read.Length > 0 && columns.Any(other => other.Key != chosen && IsOfThem(other))
            ? new Measures(chosen, others, read, samples)
            : null;
    }

    private static (string Sample, string Measure) Split(string title) =>
        Measure().Match(title) is { Success: true } match
            ? (title.Remove(match.Index, match.Length), Key(match.Groups["measure"].Value))
            : (title, Plain);

    private static string Key(string measure) =>
        measure == Plain ? Plain : string.Concat(measure.Where(char.IsLetter)).ToLowerInvariant().TrimEnd('s');

    private const string Known =
        @"(?<measure>((raw|read|expected|norm|normali[sz]ed|ms/ms)[\W_]?)?counts?|reads|[rf]pkm|[tc]pm|norm(ali[sz]ed)?"
        + @"|(avg[\W_]?)?signal|(lfq[\W_]?)?intensity|ibaq|((razor \+ )?unique[\W_]?)?peptides|sequence coverage"
        + @"|detection([\W_]?p[\W_]?val(ue)?)?|p[\W_]?val(ue)?|bead[\W_]?std(err|ev)|(avg[\W_]?)?nbeads)";

    [GeneratedRegex(
        $@"^{Known}(\.\d+)?$(?<=(val|value|ion)(\.\d+)?)|^{Known}([\W_]+|$)|[\W_]+{Known}\)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Measure();
}
