using System.Text.RegularExpressions;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Samples;

/// <summary>
/// Joins sample names that tools have spelt differently. A looser rule applies only where it leaves no doubt.
/// </summary>
internal static partial class NameMatching
{
    private static readonly Func<string, string>[] Rules =
    [
        name => name,
        name => name.ToUpperInvariant(),
        Unmangled,
        name => Unmangled(FileStem(name)),
    ];

    /// <summary>For each sample, its name as the sheet spells it, or null.</summary>
    public static string?[] Match(IReadOnlyList<string> samples, IEnumerable<string> listed)
    {
        string?[] matches = new string?[samples.Count];
        HashSet<string> free = [.. listed.Where(name => name.Length > 0)];
        foreach (Func<string, string> rule in Rules)
        {
            if (free.Count == 0)
            {
                break;
            }

            ILookup<string, string> freeByKey = free.ToLookup(rule);
            int[] unmatched = matches.IndicesWhere(match => match is null);
            foreach (IGrouping<string, int> alike in unmatched.GroupBy(sample => rule(samples[sample])))
            {
                IEnumerable<string> candidates = freeByKey[alike.Key];
                bool leavesNoDoubt = alike.Key.Length > 0 && alike.Count() == 1 && candidates.Count() == 1;
                if (leavesNoDoubt)
                {
                    string match = candidates.First();
                    matches[alike.First()] = match;
                    free.Remove(match);
                }
            }
        }

        return matches;
    }

    // The path may come from any system.
    private static string FileStem(string path)
    {
        int lastSlash = path.AsSpan().LastIndexOfAny('/', '\\');
        return FileEndings.Remove(path[(lastSlash + 1)..]);
    }

    // R turns punctuation into dots and puts an X before a digit. Spreadsheets drop a number's leading zeros.
    private static string Unmangled(string name)
    {
        string dotted = Punctuation().Replace(name, ".");
        return Prefix().Replace(dotted, "").ToUpperInvariant();
    }

    [GeneratedRegex(@"[^\p{L}\p{N}]")]
    private static partial Regex Punctuation();

    [GeneratedRegex(@"^X?0+(?=\d+$)|^X(?=[\d.])")]
    private static partial Regex Prefix();
}
