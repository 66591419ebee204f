using System.IO.Compression;
using System.Text.RegularExpressions;

namespace Mssvae.Shared.Genes;

/// <summary>What is known about gene identifiers, including the human Ensembl-to-symbol table that the programs carry.</summary>
public static partial class GeneIds
{
    private static readonly Lazy<(ILookup<string, string> Symbols, ILookup<string, string> Ids)> Table = new(() =>
    {
        using StreamReader text = new(
            new GZipStream(
                typeof(GeneIds).Assembly.GetManifestResourceStream("ensembl_to_symbol.tsv.gz")!,
                CompressionMode.Decompress
            )
        );
        (string Id, string Symbol)[] pairs =
        [
            .. text.ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Skip(1)
                .Select(line => line.Split('\t'))
                .Select(cells => (cells[0], cells[1]))
                .Distinct(),
        ];
        return (
            pairs.ToLookup(pair => pair.Id, pair => pair.Symbol),
            pairs.ToLookup(pair => pair.Symbol, pair => pair.Id, StringComparer.OrdinalIgnoreCase)
        );
    });

    public static bool IsEnsembl(string gene) =>
        gene.StartsWith("ENS", StringComparison.OrdinalIgnoreCase) && Ensembl().IsMatch(gene);

    /// <summary>An Ensembl id without its version; any other name as it is, since the dot in RP11-34P13.7 is part of it.</summary>
    public static string Unversioned(string gene) =>
        gene.IndexOf('.') is int dot and > 0 && IsEnsembl(gene) ? gene[..dot] : gene;

    /// <summary>The symbols of an Ensembl id, or the Ensembl ids of a symbol. Some genes have several.</summary>
    public static IEnumerable<string> Translations(string gene) =>
        IsEnsembl(gene) ? Table.Value.Symbols[Unversioned(gene).ToUpperInvariant()] : Table.Value.Ids[gene];

    /// <summary>The name to show people: the symbol where one is known, else the identifier itself.</summary>
    public static string Symbol(string gene) => IsEnsembl(gene) ? Translations(gene).FirstOrDefault(gene) : gene;

    public static bool LookLikeGenes(IReadOnlyList<string> names)
    {
        string[] some = [.. names.Where((_, index) => index % ((names.Count / 200) + 1) == 0)];
        return 2 * some.Count(IsEnsembl) > some.Length
            || 2 * some.Count(name => name.Length > 2 && Table.Value.Ids.Contains(name)) > some.Length;
    }

    /// <summary>True for what a spreadsheet makes of symbols such as MARCH1 and SEPT2.</summary>
    public static bool IsDate(string gene) => Date().IsMatch(gene);

    [GeneratedRegex(@"^ENS[A-Z]*[GT]\d{11}(\.\d+)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Ensembl();

    [GeneratedRegex(
        @"^(\d{1,2}[-. /]+(Feb|Mar|Mrz|Apr|Sep|Sept|Oct|Okt|Nov|Dec|Dez)([-. /]+\d{2,4})?|(Feb|Mar|Mrz|Apr|Sep|Oct|Okt|Nov|Dec|Dez)[- ]\d{2}|\d{4}-\d\d-\d\d([ T][\d:]+)?|\d{1,2}[./]\d{1,2}[./]\d{2,4})$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Date();
}
