using System.Text.RegularExpressions;

namespace Mssvae.Shared.Genes;

/// <summary>What is known about gene identifiers.</summary>
public static partial class GeneIds
{
    private const int ProbedNames = 200;

    internal const string TranscriptAdvice =
        "its rows are transcripts, and not genes. Sum them by gene first, as tximport does, or give the tool's "
        + "table of genes.";

    internal const string ProbeAdvice =
        "its rows are probes or mere numbers, and no gene ids. Give the platform's table of their genes with --annotation.";

    private static readonly Lazy<SymbolTable> Table = new(SymbolTable.Load);

    public static bool IsEnsembl(string gene) =>
        gene.StartsWith("ENS", StringComparison.OrdinalIgnoreCase) && Ensembl().IsMatch(gene);

    /// <summary>
    /// An Ensembl id without its version; any other name as it is, since the dot in RP11-34P13.7 is part of it.
    /// </summary>
    public static string Unversioned(string gene)
    {
        int dot = gene.IndexOf('.');
        return dot > 0 && IsEnsembl(gene) ? gene[..dot] : gene;
    }

    /// <summary>The symbols of an Ensembl id, or the Ensembl ids of a symbol. Some genes have several.</summary>
    public static IEnumerable<string> Translations(string gene) =>
        IsEnsembl(gene) ? Table.Value.SymbolsById[Unversioned(gene).ToUpperInvariant()] : Table.Value.IdsBySymbol[gene];

    /// <summary>True if most of the names are Ensembl ids, or most are known symbols.</summary>
    public static bool LookLikeGenes(IReadOnlyList<string> names)
    {
        int stride = (names.Count / ProbedNames) + 1;
        string[] probed = [.. names.Where((_, index) => index % stride == 0)];
        bool AreMost(Func<string, bool> test) => 2 * probed.Count(test) > probed.Length;

        return AreMost(IsEnsembl) || AreMost(IsDistinctiveSymbol);
    }

    /// <summary>
    /// Whether a list is of numbers that are no Entrez ids. Of the numbers up to 60,000 most are some gene's, so a list of
    /// only those must be known nearly whole, and must not count up.
    /// </summary>
    internal static bool AreMereNumbers(IReadOnlyList<string> names)
    {
        const int MostRows = 60_000;
        long[] numbers =
        [
            .. names.Where(name => name.Length < 18 && HumanGenes.IsEntrez(name)).Select(long.Parse).Distinct().Order(),
        ];
        if (2 * names.Count(HumanGenes.IsEntrez) <= names.Count || numbers.Length < 2)
        {
            return false;
        }

        double known = numbers.Average(number => HumanGenes.Symbols($"{number}").Any() ? 1.0 : 0);
        double inTurn = numbers.Zip(numbers[1..], (number, next) => next == number + 1 ? 1.0 : 0).Average();
        return inTurn > 0.9 || known < (numbers[^1] <= MostRows ? 0.9 : 0.5);
    }

    /// <summary>Whether a list names an array's probes, as Affymetrix, Illumina and Agilent do, or by mere numbers.</summary>
    internal static bool AreProbes(IReadOnlyList<string> names) =>
        2 * names.Count(Probe().IsMatch) > names.Count || AreMereNumbers(names);

    /// <summary>True for what a spreadsheet makes of symbols such as MARCH1 and SEPT2.</summary>
    public static bool IsDate(string gene) => Date().IsMatch(gene);

    internal static bool AreTranscripts(IReadOnlyList<string> names) =>
        2 * names.Count(Transcript().IsMatch) > names.Count;

    /// <summary>As R writes a name in a header: with dots for marks, and an X before a digit.</summary>
    internal static string AsInR(string name)
    {
        string dotted = Mark().Replace(name, ".");
        return dotted is [>= '0' and <= '9', ..] ? $"X{dotted}" : dotted;
    }

    // Shorter symbols, such as C2 and F3, are just as likely to name samples.
    private static bool IsDistinctiveSymbol(string name) => name.Length > 2 && Table.Value.IdsBySymbol.Contains(name);

    [GeneratedRegex(@"^(ENS[A-Z]*T\d{11}|[NX][MR]_\d{6})")]
    private static partial Regex Transcript();

    [GeneratedRegex(@"_[as]t$|^(ILMN|GI|A_\d+)_P?\d|^TC[0-9XY]{6,}")]
    private static partial Regex Probe();

    [GeneratedRegex(@"[^\p{L}\p{N}_]")]
    private static partial Regex Mark();

    [GeneratedRegex(@"^ENS[A-Z]*[GT]\d{11}(\.\d+)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Ensembl();

    [GeneratedRegex(
        @"^(\d{1,2}[-. /]+(Feb|Mar|Mrz|Apr|Sep|Sept|Oct|Okt|Nov|Dec|Dez)([-. /]+\d{2,4})?"
            + @"|(Feb|Mar|Mrz|Apr|Sep|Oct|Okt|Nov|Dec|Dez)[- ]\d{2}"
            + @"|\d{4}-\d\d-\d\d([ T][\d:]+)?"
            + @"|\d{1,2}[./]\d{1,2}[./]\d{2,4})$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Date();
}
