using System.Text.RegularExpressions;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Genes;

/// <summary>
/// Every name that a file gives a gene: its id, the parts of a compound id, and those in other columns.
/// </summary>
public static partial class GeneNames
{
    private const string RowPrefix = "row ";

    public static ILookup<string, string> None { get; } = Array.Empty<string>().ToLookup(name => name);

    /// <summary>By id, the names in some columns beside the ids.</summary>
    public static ILookup<string, string> FromColumns(
        IReadOnlyList<string> genes,
        IEnumerable<IReadOnlyList<string>> columns
    ) =>
        columns
            .SelectMany(column => genes.Zip(column))
            .Where(pair => IsName(pair.Second) && pair.Second != pair.First)
            .Distinct()
            .ToLookup(pair => pair.First, pair => pair.Second);

    /// <summary>In a list of mere numbers, each is called a row, and is then taken for no Entrez id.</summary>
    internal static ILookup<string, string> WithNumbersMarked(
        this ILookup<string, string> others,
        IReadOnlyList<string> genes
    ) =>
        GeneIds.AreMereNumbers(genes)
            ? genes
                .SelectMany(gene => others[gene].Append(RowPrefix + gene).Select(name => (gene, name)))
                .Distinct()
                .ToLookup(pair => pair.gene, pair => pair.name)
            : others;

    /// <summary>False for what stands in for a missing name.</summary>
    public static bool IsName(string text) =>
        !text.Any(char.IsControl)
        && text is not ("" or "?" or "-" or "." or "---" or "0" or "NA" or "na" or "nan" or "None");

    /// <summary>Without Ensembl versions.</summary>
    public static string[] Of(this ILookup<string, string> others, string gene)
    {
        string[] parts = Bracketed().Match(gene) is { Success: true } pair
            ? [pair.Groups[1].Value, pair.Groups[2].Value]
            : Joint().Split(gene);
        bool isMereNumber = HumanGenes.IsEntrez(gene) && others[gene].Contains(RowPrefix + gene);
        IEnumerable<string> names = (
            isMereNumber ? []
            : parts.Length > 1 ? parts
            : [gene]
        ).Concat(others[gene]);
        return [.. names.Select(name => GeneIds.Unversioned(name.Trim())).Where(IsName)];
    }

    /// <summary>The name to show people: the file's own symbol, else a known one, else the id.</summary>
    public static string Symbol(this ILookup<string, string> others, string gene)
    {
        string[] names = others.Of(gene);
        string? own = names
            .Where(name => !GeneIds.IsEnsembl(name) && !HumanGenes.IsEntrez(name))
            .OrderBy(name => GeneIds.AreProbes([name]))
            .FirstOrDefault();
        return own ?? names.SelectMany(HumanGenes.Symbols).FirstOrDefault(gene);
    }

    public static void Write(TsvWriter writer, IEnumerable<string> genes, ILookup<string, string> others)
    {
        writer.Row("gene", "name");
        foreach (string gene in genes)
        {
            foreach (string name in others[gene])
            {
                writer.Row(gene, name);
            }
        }
    }

    public static ILookup<string, string> Read(TsvTable table) => FromColumns(table.Names(), [table.Text("name")]);

    // MKI67 (4288) as DepMap writes it, or MKI67..4288. once R has read that.
    [GeneratedRegex(@"^([^\s(]+?)(?: ?\(|\.\.)(\d+|ENS[A-Z]*G\d{11}(?:\.\d+)?)[).]$")]
    private static partial Regex Bracketed();

    // A bar always joins two names, as do three slashes. Other marks occur within symbols, and only count next to an Ensembl id.
    [GeneratedRegex(
        @"\||///|(?<=^ENS[A-Z]*G\d{11}(?:\.\d+)?)(?:(?!_PAR_Y)[_:;, -]+)|[_:;, -]+(?=ENS[A-Z]*G\d{11}(?:\.\d+)?$)"
    )]
    private static partial Regex Joint();
}
