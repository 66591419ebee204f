using System.IO.Compression;

namespace Mssvae.Shared.Genes;

/// <summary>Today's symbol of each human gene, by its Entrez id and by its former symbols.</summary>
public static class HumanGenes
{
    private static readonly Lazy<Tables> Loaded = new(Load);

    public static bool IsSymbol(string name) => Loaded.Value.Symbols.Contains(name);

    public static bool IsEntrez(string name) => name.Length > 0 && name.All(char.IsAsciiDigit);

    /// <summary>For an Ensembl id, an Entrez id or a current symbol in any letter case, or with R's dots.</summary>
    public static IEnumerable<string> Symbols(string name)
    {
        if (GeneIds.IsEnsembl(name))
        {
            return GeneIds.Translations(name);
        }

        bool isKnown = IsEntrez(name)
            ? Loaded.Value.ByEntrez.TryGetValue(name, out string? symbol)
            : Loaded.Value.Symbols.TryGetValue(name, out symbol)
                || Loaded.Value.Symbols.TryGetValue(name.Replace('.', '-'), out symbol);
        return isKnown ? [symbol!] : [];
    }

    /// <summary>Also for a former symbol, unless several genes have had it.</summary>
    public static IEnumerable<string> SymbolsEver(string name) =>
        Loaded.Value.ByFormer.TryGetValue(name, out string? symbol) ? [symbol] : Symbols(name);

    // The table lists no former symbol that is another gene's, now or once.
    private static Tables Load()
    {
        Stream packed = typeof(HumanGenes).Assembly.GetManifestResourceStream("entrez_genes.tsv.gz")!;
        using StreamReader text = new(new GZipStream(packed, CompressionMode.Decompress));
        Tables tables = new(new(StringComparer.OrdinalIgnoreCase), [], new(StringComparer.OrdinalIgnoreCase));
        text.ReadLine();
        while (text.ReadLine()?.Split('\t') is [string entrez, string symbol, .. string[] former])
        {
            tables.Symbols.Add(symbol);
            tables.ByEntrez[entrez] = symbol;
            Array.ForEach(former, name => tables.ByFormer[name] = symbol);
        }

        return tables;
    }

    private sealed record Tables(
        HashSet<string> Symbols,
        Dictionary<string, string> ByEntrez,
        Dictionary<string, string> ByFormer
    );
}
