using System.IO.Compression;
using Mssvae.Shared.Genes;

namespace Mssvae.Training.Cohorts;

/// <summary>What the built-in table knows of a human gene.</summary>
/// <param name="Band">Such as 17q12; empty if unknown.</param>
internal sealed record GeneFacts(string Symbol, string Band, bool IsPseudogene)
{
    private static readonly Lazy<Dictionary<string, GeneFacts>> BySymbol = new(Load);

    public string Chromosome =>
        string.Concat(Band.TakeWhile(letter => char.IsAsciiDigit(letter) || letter is 'X' or 'Y'));

    /// <summary>By today's symbol or a former one, in any letter case; null if it is neither.</summary>
    public static GeneFacts? Of(string symbol) =>
        BySymbol.Value.GetValueOrDefault(symbol)
        ?? BySymbol.Value.GetValueOrDefault(HumanGenes.SymbolsEver(symbol).FirstOrDefault(symbol));

    private static Dictionary<string, GeneFacts> Load()
    {
        Stream packed = typeof(GeneFacts).Assembly.GetManifestResourceStream("gene_facts.tsv.gz")!;
        using StreamReader text = new(new GZipStream(packed, CompressionMode.Decompress));
        Dictionary<string, GeneFacts> facts = new(StringComparer.OrdinalIgnoreCase);
        text.ReadLine();
        while (text.ReadLine()?.Split('\t') is [string symbol, string band, string isPseudogene])
        {
            facts[symbol] = new GeneFacts(symbol, band, isPseudogene == "1");
        }

        return facts;
    }
}
