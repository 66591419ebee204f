using System.Text.RegularExpressions;
using Mssvae.Shared.Genes;

namespace Mssvae.Training.Cohorts;

/// <summary>What the built-in table knows of a human gene.</summary>
/// <param name="Band">Such as 17q12; empty if unknown.</param>
internal sealed partial record GeneFacts(string Symbol, string Band, bool IsPseudogene)
{
    private static readonly Lazy<Dictionary<string, GeneFacts>> BySymbol = new(Load);

    public string Chromosome =>
        string.Concat(Band.TakeWhile(letter => char.IsAsciiDigit(letter) || letter is 'X' or 'Y'));

    /// <summary>By today's symbol or a former one, in any letter case; null if it is neither.</summary>
    public static GeneFacts? Of(string symbol) =>
        BySymbol.Value.GetValueOrDefault(symbol)
        ?? BySymbol.Value.GetValueOrDefault(HumanGenes.SymbolsEver(symbol).FirstOrDefault(symbol));

    public static bool IsRibosomalRna(string symbol) => RibosomalRna().IsMatch(symbol);

    // Human and mouse symbols, and the mouse's two loci that hold the 45S gene.
    [GeneratedRegex(@"^(RNA?(5|5-8|18|28|45)S.*|MT-RNR[12]|Gm42418|AY036118)$", RegexOptions.IgnoreCase)]
    private static partial Regex RibosomalRna();

    private static Dictionary<string, GeneFacts> Load()
    {
        Dictionary<string, GeneFacts> facts = new(StringComparer.OrdinalIgnoreCase);
        foreach (string[] row in BuiltInData.Rows("gene_facts.tsv.gz"))
        {
            facts[row[0]] = new GeneFacts(Symbol: row[0], Band: row[1], IsPseudogene: row[2] == "1");
        }

        return facts;
    }
}
