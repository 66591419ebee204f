using System.Text.RegularExpressions;
using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// Tells a set of genes that only share reads from a program. An aligner divides one transcript's reads among its
/// pseudogenes, its close paralogues and the genes that overlap it, so those agree in every sample and say nothing.
/// </summary>
internal static partial class SharedReads
{
    // A program's evidence is spread over its genes, and that of shared reads lies nearly all in one locus. The
    // ribosome's genes, which have the most pseudogenes of any program, keep over a third.
    private const double LeastShareOfLoci = 0.2;

    // No locus has more unnamed neighbours and copies than this. Beyond it, they are a program of non-coding genes.
    private const int MostUnnamedCopies = 10;

    /// <summary>
    /// The core's leading genes, if next to no evidence is left when each locus counts once and the leading pair not at
    /// all. Else none.
    /// </summary>
    /// <param name="evidence">Of each gene.</param>
    public static int[] Of(int[] core, double[] evidence, Cohort cohort)
    {
        Voice[] genes =
        [
            .. core.Zip(evidence, (gene, ofGene) =>
                    new Voice(gene, cohort.OtherNames.Symbol(cohort.Genes[gene]), ofGene)
                )
                .OrderByDescending(gene => gene.Evidence),
        ];
        HashSet<string> unnamed =
        [
            .. genes
                .Select(gene => gene.Symbol)
                .Where(symbol => UnnamedLocus().IsMatch(symbol))
                .Take(MostUnnamedCopies),
        ];
        double ofLoci = genes
            .Where(gene => !unnamed.Contains(gene.Symbol) && !IsPseudogene(gene.Symbol))
            .DistinctBy(gene => Locus(gene.Symbol))
            .Skip(Evidence.PairGenes)
            .Sum(gene => gene.Evidence);
        if (ofLoci >= LeastShareOfLoci * genes.Skip(Evidence.PairGenes).Sum(gene => gene.Evidence))
        {
            return [];
        }

        double least = Evidence.LeastInformation * genes[Evidence.PairGenes].Evidence;
        return [.. genes.Where(gene => gene.Evidence >= least).Select(gene => gene.Gene)];
    }

    private static bool IsPseudogene(string symbol) =>
        GeneFacts.Of(symbol)?.IsPseudogene ?? MousePseudogene().IsMatch(symbol);

    // Copies of a gene keep the letters of its symbol, and mostly its chromosome.
    private static string Locus(string symbol)
    {
        if (GeneFacts.Of(symbol) is not GeneFacts facts)
        {
            return symbol;
        }

        return RegulatedTogether().IsMatch(facts.Symbol)
            ? LikeSuffix().Replace(facts.Symbol, "")
            : $"{string.Concat(facts.Symbol.TakeWhile(char.IsAsciiLetter))} on {facts.Chromosome}";
    }

    // Named after a clone, a number, or the gene that it overlaps. A LOC number is no sign: other species have many.
    [GeneratedRegex(
        @"^((RP\d+|CT[ABCD]|WI2|XX[by]ac|LL\w+|KB|GS1|CH\d+)[-.]\w+\.\d+|[A-Z]{1,2}\d{5,6}\.\d+"
            + @"|(LINC|Gm)\d{4,}|ENSG\d{11}(\.\d+)?|\w+-(AS|IT|OT|DT)\d*)$"
    )]
    private static partial Regex UnnamedLocus();

    [GeneratedRegex(@"-ps\d*$")]
    private static partial Regex MousePseudogene();

    // Families that lie side by side and are truly switched on together. The list is model-labelled.
    [GeneratedRegex(
        @"^(HB[ABDEGMQZ]|MT[1-4]|HLA-|H[1-4]|IG[HKL]|TR[ABDG][CVJ]|RP[LS]|KRT|S100|CXCL|CCL|IFI|OAS|GBP|DEF"
            + @"|FG[ABG]|APO|C1Q|CD|COL|MYH|SFTP|SPRR|LCE|HOX|ZNF|MMP|KLK|KLR|SERPIN|CYP|UGT|ADH|PSG|REG|CRY"
            + @"|GIMAP|MS4A|LILR|MAGE|PRSS|CELA|CPA|SAA|CEACAM|MUC|TFF|SCGB|PCDH|SLC|MIR)"
    )]
    private static partial Regex RegulatedTogether();

    [GeneratedRegex(@"(?<=\d)L\d$")]
    private static partial Regex LikeSuffix();

    private sealed record Voice(int Gene, string Symbol, double Evidence);
}
