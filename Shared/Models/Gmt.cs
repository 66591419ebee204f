using Mssvae.Shared.Text;

namespace Mssvae.Shared.Models;

/// <summary>A line of a GMT file.</summary>
public sealed record GeneSet(string Name, string Description, IReadOnlyList<string> Genes);

/// <summary>The GMT format: per line a name, a description and the genes, apart by tabs.</summary>
public static class Gmt
{
    public static GeneSet[] Read(string path, Notices notices)
    {
        using StreamReader text = TextDecoding.Open(path, null, notices);
        return Read(text, path);
    }

    public static GeneSet[] Read(TextReader text, string path)
    {
        List<GeneSet> sets = [];
        for (int line = 1; text.ReadLine() is string content; line++)
        {
            string[] cells = content.Split('\t', StringSplitOptions.TrimEntries);
            if (cells.All(cell => cell.Length == 0))
            {
                continue;
            }

            if (cells.Length < 2)
            {
                throw InputException.In(
                    $"{path}, line {line:N0}",
                    "this is not a line of a GMT file",
                    "Give a name, a description and the genes, apart by tabs"
                );
            }

            IReadOnlyList<string> genes = [.. cells.Skip(2).Where(gene => gene.Length > 0)];
            sets.Add(new GeneSet(Name: cells[0], Description: cells[1], genes));
        }

        return [.. sets];
    }

    public static void Write(Stream stream, IEnumerable<GeneSet> sets)
    {
        using StreamWriter writer = new(stream, leaveOpen: true);
        foreach (GeneSet set in sets)
        {
            string[] cells = [set.Name, set.Description, .. set.Genes];
            writer.Write(string.Join('\t', cells));
            writer.Write('\n');
        }
    }
}
