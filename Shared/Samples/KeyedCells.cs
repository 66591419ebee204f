using System.Text.RegularExpressions;

namespace Mssvae.Shared.Samples;

/// <summary>Cells as GEO writes a sample's characteristics, such as "age: 61". A key's place may differ from sample to sample.</summary>
internal static partial class KeyedCells
{
    /// <summary>Null for any other cell.</summary>
    public static (string Key, string Value)? Split(string cell) =>
        Keyed().Match(cell) is { Success: true } match
            ? (match.Groups[1].Value.Trim(), match.Groups[2].Value.Trim())
            : null;

    /// <summary>By key, each sample's value, or an empty one.</summary>
    /// <param name="cells">Of each sample.</param>
    public static OrderedDictionary<string, string[]> Columns(IReadOnlyList<IEnumerable<string>> cells)
    {
        OrderedDictionary<string, string[]> columns = [];
        foreach ((int sample, IEnumerable<string> ofSample) in cells.Index())
        {
            foreach (
                string[] pair in ofSample
                    .Select(cell => cell.Split(':', 2, StringSplitOptions.TrimEntries))
                    .Where(pair => pair.Length == 2)
            )
            {
                string[] values = columns[pair[0]] = columns.GetValueOrDefault(pair[0]) ?? [.. cells.Select(_ => "")];
                values[sample] = values[sample].Length > 0 ? values[sample] : pair[1];
            }
        }

        return columns;
    }

    [GeneratedRegex(@"^(\p{L}[^:]*):(\s.*|)$")]
    private static partial Regex Keyed();
}
