namespace Mssvae.Shared.Models;

/// <summary>A line of a GMT file.</summary>
public sealed record GeneSet(string Name, string Description, IReadOnlyList<string> Genes);

/// <summary>The GMT format: per line a name, a description and the genes, apart by tabs.</summary>
public static class Gmt
{
    public static void Write(Stream stream, IEnumerable<GeneSet> sets)
    {
        using StreamWriter writer = new(stream, leaveOpen: true);
        foreach (GeneSet set in sets)
        {
            writer.Write($"{string.Join('\t', [set.Name, set.Description, .. set.Genes])}\n");
        }
    }
}
