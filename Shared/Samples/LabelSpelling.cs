using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>Which spellings of a group or a batch are one label.</summary>
public static partial class LabelSpelling
{
    /// <summary>
    /// Ignores letter case, kinds and runs of space, and how a whole number is written. 1.1 and 1.10 stay apart, as
    /// they may be two clusters.
    /// </summary>
    public static string Key(string label)
    {
        string spaced = Spaces().Replace(Invisible().Replace(label, ""), " ").Trim();
        return WholeNumber().Replace(spaced, "$1$2").ToUpperInvariant();
    }

    /// <summary>A label's position among the levels, or -1. A level that is spelt the same goes first.</summary>
    public static int Find(IReadOnlyList<string> levels, string label)
    {
        int[] same = levels.IndicesWhere(level => level.Equals(label.Trim(), StringComparison.OrdinalIgnoreCase));
        int[] found = same.Length > 0 ? same : levels.IndicesWhere(level => Key(level) == Key(label));
        return found.Length == 1 ? found[0] : -1;
    }

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();

    [GeneratedRegex(@"\p{Cf}")]
    private static partial Regex Invisible();

    [GeneratedRegex(@"^(-?)0*(\d+)(?:\.0*|,00?)?$")]
    private static partial Regex WholeNumber();
}
