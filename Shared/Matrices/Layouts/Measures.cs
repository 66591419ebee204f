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
        string? chosen = measures.Contains(Key(wanted ?? ""))
            ? Key(wanted!)
            : OfExpression.FirstOrDefault(measures.Contains);
        if (measures.Length < 2 || chosen is null)
        {
            return null;
        }

        // Another measure is of the same samples, or names none.
        string[] samples = [.. columns[chosen].Select(column => parts[column].Sample)];
        HashSet<string> named = ["", .. samples];
        bool IsOfThem(IEnumerable<int> others) => others.All(column => named.Contains(parts[column].Sample));
        bool isRepeated = columns.Any(other =>
            other.Key != chosen && other.Count() == samples.Length && IsOfThem(other)
        );
        return isRepeated && !samples.Contains("")
            ? new Measures(chosen, [.. measures.Except([chosen])], [.. columns[chosen]], samples)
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
