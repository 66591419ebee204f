using System.Collections.Concurrent;
using MathNet.Numerics;
using Mssvae.Shared.Genes;

namespace Mssvae.Training.Findings;

internal enum Background
{
    Modelled,
    Genome,
}

/// <summary>
/// The over-representation test by clusterProfiler's rules. The universe is the background's genes that are in any set.
/// </summary>
internal sealed class Enrichment
{
    public const double Significance = 0.05;
    public const string NamesakeNotice =
        "The symbols are not written as human ones, so their terms are those of their human namesakes. "
        + "A namesake is not always the orthologue.";

    private const int SmallestSet = 10;
    private const int LargestSet = 500;

    // From a modelled gene to its name in the sets.
    private readonly Func<string, string> _key;
    private readonly bool _usesNamesakes;
    private readonly HashSet<string> _universe;
    private readonly ILookup<string, TestedSet> _setsOfGene;

    public Enrichment(
        IReadOnlyList<GeneSet> sets,
        IReadOnlyList<string> modelled,
        Background background,
        ILookup<string, string>? otherNames = null
    )
    {
        ILookup<string, string> names = otherNames ?? GeneNames.None;
        IEnumerable<string> listed = sets.SelectMany(set => set.Genes).Distinct();
        HashSet<string> annotated = [.. listed.Select(GeneIds.Unversioned)];
        Func<string, string> key = BestKey(modelled, names, annotated);
        ConcurrentDictionary<string, string> keys = new();
        _key = gene => keys.GetOrAdd(gene, key);
        bool IsNamesake(string gene) =>
            _key(gene) != GeneIds.Unversioned(gene) && !names.Symbol(gene).Skip(1).Any(char.IsUpper);
        _usesNamesakes = 2 * modelled.Count(IsNamesake) > modelled.Count(gene => annotated.Contains(_key(gene)));
        HashSet<string> known = [.. modelled.Select(_key).Where(annotated.Contains)];
        Coverage = (double)known.Count / modelled.Count;
        _universe = background == Background.Genome ? annotated : known;
        _setsOfGene = Memberships(sets, known).ToLookup(pair => pair.Gene, pair => pair.Set);
    }

    /// <summary>The share of the modelled genes that are in any set.</summary>
    public double Coverage { get; }

    /// <summary>
    /// The human GO Biological Process sets that the program carries; null for genes that are neither human nor their
    /// namesakes.
    /// </summary>
    public static Enrichment? BuiltIn(
        IReadOnlyList<string> modelled,
        Background background,
        ILookup<string, string>? otherNames = null
    )
    {
        GeneSet[]? sets = BuiltInGeneSets.For(modelled, otherNames ?? GeneNames.None);
        return sets is null ? null : new Enrichment(sets, modelled, background, otherNames);
    }

    public void NoteNamesakes(Notices notices)
    {
        if (_usesNamesakes)
        {
            notices.Info(NamesakeNotice);
        }
    }

    /// <summary>
    /// P(X ≥ hits) for a hypergeometric X, summed upwards from the first term so that tiny values keep their digits.
    /// </summary>
    public static double UpperTail(int hits, int setSize, int drawn, int universe)
    {
        int outside = universe - setSize;
        double logTerm =
            SpecialFunctions.BinomialLn(setSize, hits)
            + SpecialFunctions.BinomialLn(outside, drawn - hits)
            - SpecialFunctions.BinomialLn(universe, drawn);
        double sum = 0;
        for (int count = hits; count <= Math.Min(setSize, drawn); count++)
        {
            // The terms rise to one peak, so once one adds nothing, nor does any later one.
            double before = sum;
            sum += Math.Exp(logTerm);
            if (sum == before && sum > 0)
            {
                break;
            }

            // The ratio of the next term to this one.
            double numerator = (double)(setSize - count) * (drawn - count);
            double denominator = (count + 1.0) * (outside - drawn + count + 1);
            logTerm += Math.Log(numerator / denominator);
        }

        return Math.Min(1, sum);
    }

    /// <summary>Benjamini and Yekutieli's adjustment of p-values.</summary>
    public static double[] Adjust(IReadOnlyList<double> pValues) =>
        FalseDiscoveries.Adjust(pValues, penalty: Enumerable.Range(1, pValues.Count).Sum(rank => 1.0 / rank));

    /// <summary>Every set with a hit, best first.</summary>
    public EnrichedTerm[] Test(string program, IEnumerable<ProgramMember> members)
    {
        IEnumerable<ProgramMember> inUniverse = members.Where(member => _universe.Contains(_key(member.Gene)));
        ProgramMember[] drawn = [.. inUniverse.DistinctBy(member => _key(member.Gene))];
        IEnumerable<EnrichedTerm> unordered = Hits(drawn)
            .Select(hits => TestSet(program, hits.Key, [.. hits], drawn.Length));
        EnrichedTerm[] terms =
        [
            .. unordered.OrderBy(term => term.PValue).ThenBy(term => term.Id, StringComparer.Ordinal),
        ];
        double[] adjusted = Adjust([.. terms.Select(term => term.PValue)]);
        return [.. terms.Select((term, rank) => term with { AdjustedPValue = adjusted[rank] })];
    }

    // The genes keep their own identifiers, unless translating them finds more of them in the sets.
    private static Func<string, string> BestKey(
        IReadOnlyList<string> modelled,
        ILookup<string, string> names,
        HashSet<string> annotated
    )
    {
        static IEnumerable<string> Forms(string name) =>
            [
                name,
                .. GeneIds.Translations(name),
                .. HumanGenes.SymbolsEver(name),
                .. HumanGenes.SymbolsEver(name).SelectMany(GeneIds.Translations),
            ];
        string Translated(string gene) => names.Of(gene).SelectMany(Forms).FirstOrDefault(annotated.Contains, gene);
        int Found(Func<string, string> key) => modelled.Count(gene => annotated.Contains(key(gene)));
        return Found(Translated) > Found(GeneIds.Unversioned) ? Translated : GeneIds.Unversioned;
    }

    // The modelled genes of each set that has a testable size within the universe.
    private IEnumerable<(string Gene, TestedSet Set)> Memberships(IReadOnlyList<GeneSet> sets, HashSet<string> known)
    {
        foreach (GeneSet set in sets)
        {
            string[] genes = [.. set.Genes.Select(GeneIds.Unversioned).Where(_universe.Contains).Distinct()];
            if (genes.Length is < SmallestSet or > LargestSet)
            {
                continue;
            }

            TestedSet tested = new(set, genes.Length);
            foreach (string gene in genes.Where(known.Contains))
            {
                yield return (gene, tested);
            }
        }
    }

    // The symbols of the drawn genes in each set.
    private IEnumerable<IGrouping<TestedSet, string>> Hits(ProgramMember[] drawn) =>
        drawn
            .SelectMany(member => _setsOfGene[_key(member.Gene)], (member, set) => (Set: set, member.Symbol))
            .GroupBy(hit => hit.Set, hit => hit.Symbol);

    // The adjustment comes later, when all p-values are known.
    private EnrichedTerm TestSet(string program, TestedSet set, string[] hits, int drawn) =>
        new(
            program,
            set.Id,
            set.Name,
            Hits: hits.Length,
            ProgramSize: drawn,
            SetSize: set.Size,
            Universe: _universe.Count,
            PValue: UpperTail(hits.Length, set.Size, drawn, _universe.Count),
            AdjustedPValue: 1,
            Genes: string.Join(' ', hits)
        );

    // No record, as two sets of one name are still two.
    private sealed class TestedSet(GeneSet set, int size)
    {
        public string Id => set.Name;

        public string Name => set.Description;

        /// <summary>Within the universe.</summary>
        public int Size => size;
    }
}
