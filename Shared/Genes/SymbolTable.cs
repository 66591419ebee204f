using System.IO.Compression;

namespace Mssvae.Shared.Genes;

/// <summary>The human Ensembl-to-symbol table that the programs carry, in both directions.</summary>
internal sealed record SymbolTable(ILookup<string, string> SymbolsById, ILookup<string, string> IdsBySymbol)
{
    public static SymbolTable Load()
    {
        Stream packed = typeof(SymbolTable).Assembly.GetManifestResourceStream("ensembl_to_symbol.tsv.gz")!;
        using StreamReader text = new(new GZipStream(packed, CompressionMode.Decompress));
        string[] lines = text.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        (string Id, string Symbol)[] pairs = [.. lines.Skip(1).Select(ParsePair).Distinct()];
        return new SymbolTable(
            pairs.ToLookup(pair => pair.Id, pair => pair.Symbol),
            pairs.ToLookup(pair => pair.Symbol, pair => pair.Id, StringComparer.OrdinalIgnoreCase)
        );
    }

    private static (string Id, string Symbol) ParsePair(string line)
    {
        string[] cells = line.Split('\t');
        return (cells[0], cells[1]);
    }
}
