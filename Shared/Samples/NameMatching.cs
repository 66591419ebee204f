using System.Text.RegularExpressions;
using Mssvae.Shared.Matrices;

namespace Mssvae.Shared.Samples;

/// <summary>Joins sample names that tools have spelt differently. A looser rule applies only where it leaves no doubt.</summary>
internal static partial class NameMatching
{
    private static readonly Func<string, string>[] Rules =
    [
        name => name,
        name => name.ToUpperInvariant(),
        Unmangled,
        name => Unmangled(CountFiles.WithoutEndings(name[(name.AsSpan().LastIndexOfAny('/', '\\') + 1)..])),
    ];

    /// <summary>For each sample, its name as the sheet spells it, or null.</summary>
    public static string?[] Match(IReadOnlyList<string> samples, IEnumerable<string> listed)
    {
        string?[] matches = new string?[samples.Count];
        HashSet<string> free = [.. listed.Where(name => name.Length > 0)];
        foreach (Func<string, string> key in Rules.TakeWhile(_ => free.Count > 0))
        {
            ILookup<string, string> candidates = free.ToLookup(key);
            foreach (
                IGrouping<string, int> alike in matches
                    .IndicesWhere(match => match is null)
                    .GroupBy(sample => key(samples[sample]))
            )
            {
                if (alike.Key.Length > 0 && alike.Count() == 1 && candidates[alike.Key].Count() == 1)
                {
                    free.Remove(matches[alike.First()] = candidates[alike.Key].First());
                }
            }
        }

        return matches;
    }

    // R turns punctuation into dots and puts an X before a digit. Spreadsheets drop a number's leading zeros.
    private static string Unmangled(string name) =>
        Prefix().Replace(Punctuation().Replace(name, "."), "").ToUpperInvariant();

    [GeneratedRegex(@"[^\p{L}\p{N}]")]
    private static partial Regex Punctuation();

    [GeneratedRegex(@"^X?0+(?=\d+$)|^X(?=[\d.])")]
    private static partial Regex Prefix();
}
