using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A part of one of GEO's SOFT files, such as a platform or a sample: a line with ^, its lines with !, and its table.</summary>
/// <param name="Kind">In capitals; empty for what stands before the first.</param>
internal sealed record SoftEntity(string Kind, string Name)
{
    /// <summary>Without the kind before each key.</summary>
    public List<(string Key, string Value)> Facts { get; } = [];

    /// <summary>With its header first.</summary>
    public List<TextRow> Table { get; } = [];

    public string Fact(string key) => Facts.Find(fact => fact.Key == key).Value ?? "";

    /// <summary>One at a time, as a series' tables are large. The format has no quoting, so a line is cut at every tab.</summary>
    public static IEnumerable<SoftEntity> Read(string path, string? encoding, Notices notices)
    {
        using StreamReader text = TextDecoding.Open(path, encoding, notices);
        SoftEntity entity = new("", "");
        bool isInTable = false;
        for (int number = 1; text.ReadLine() is string line; number++)
        {
            string[] pair = line.Length > 0 ? line[1..].Split('=', 2, StringSplitOptions.TrimEntries) : [""];
            if (line.StartsWith('^'))
            {
                yield return entity;
                entity = new SoftEntity(pair[0].ToUpperInvariant(), pair[^1]);
            }
            else if (line.StartsWith('!'))
            {
                string key = pair[0].Split('_', 2)[^1].TrimEnd().ToLowerInvariant();
                isInTable = key == "table_begin";
                entity.Facts.Add((key, pair[^1]));
            }
            else if (line.Trim().Length > 0 && !line.StartsWith('#'))
            {
                string[] cells = [.. line.Split('\t').Select(cell => cell.Trim().Trim('"'))];
                entity.Table.Add(new TextRow(number, cells, cells.Length));
            }
        }

        yield return isInTable
            ? throw InputException.In(
                path,
                "its last table has no closing line",
                "The file may be truncated: copy it again"
            )
            : entity;
    }
}
