using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>Which spellings of a group or a batch are one label.</summary>
public static partial class LabelSpelling
{
    // East Asian keyboards type a second, full-width copy of ASCII.
    private const int FullWidthOffset = '\uff21' - 'A';

    /// <summary>
    /// Ignores letter case and width, kinds and runs of space, a full stop after a word, and how a whole number is
    /// written. 1.1 and 1.10 stay apart, as they may be two clusters.
    /// </summary>
    public static string Key(string label)
    {
        string narrow = FullWidth().Replace(label, wide => $"{(char)(wide.ValueSpan[0] - FullWidthOffset)}");
        string spaced = Spaces().Replace(Invisible().Replace(narrow, ""), " ").Trim();
        string bare = ClosingStop().Replace(spaced, "");
        return WholeNumber().Replace(bare, "$1$2").ToUpperInvariant();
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

    [GeneratedRegex(@"[\uff01-\uff5e]")]
    private static partial Regex FullWidth();

    // R writes a stop for the sign of CD4+ or ER-, so a marker keeps its own.
    [GeneratedRegex(@"(?<=\p{L}{4})\.$")]
    private static partial Regex ClosingStop();

    [GeneratedRegex(@"\p{Cf}")]
    private static partial Regex Invisible();

    [GeneratedRegex(@"^(-?)0*(\d+)(?:\.0*|,00?)?$")]
    private static partial Regex WholeNumber();
}
