using MathNet.Numerics;
using Mssvae.Shared.Genes;

namespace Mssvae.Training.Interpretation;

internal enum Background
{
    Modelled,
    Genome,
}

/// <summary>The over-representation test by clusterProfiler's rules. The universe is the background's genes that are in any set.</summary>
internal sealed class Enrichment
{
    public const double Significance = 0.05;
    private const int SmallestSet = 10;
    private const int LargestSet = 500;

    private readonly Func<string, string> _key;
    private readonly HashSet<string> _universe;
    private readonly (GeneSet Set, int Size)[] _tested;
    private readonly ILookup<string, int> _setsOfGene;

    public Enrichment(IReadOnlyList<GeneSet> sets, IReadOnlyList<string> modelled, Background background)
    {
        HashSet<string> annotated = [.. sets.SelectMany(set => set.Genes).Distinct().Select(GeneIds.Unversioned)];
        _key = (
            (Func<string, string>[])
                [GeneIds.Unversioned, gene => GeneIds.Translations(gene).FirstOrDefault(annotated.Contains, gene)]
        ).MaxBy(key => modelled.Count(gene => annotated.Contains(key(gene))))!;
        HashSet<string> known = [.. modelled.Select(_key).Where(annotated.Contains)];
        (Coverage, _universe) = (
            (double)known.Count / modelled.Count,
            background == Background.Genome ? annotated : known
        );
        (GeneSet Set, string[] Genes)[] sized =
        [
            .. sets.Select(set =>
                    (set, set.Genes.Select(GeneIds.Unversioned).Where(_universe.Contains).Distinct().ToArray())
                )
                .Where(entry => entry.Item2.Length is >= SmallestSet and <= LargestSet),
        ];
        _tested = [.. sized.Select(entry => (entry.Set, entry.Genes.Length))];
        _setsOfGene = sized
            .SelectMany((entry, index) => entry.Genes.Where(known.Contains).Select(gene => (gene, index)))
            .ToLookup(pair => pair.gene, pair => pair.index);
    }

    /// <summary>The share of the modelled genes that are in any set.</summary>
    public double Coverage { get; }

    /// <summary>The human GO Biological Process sets that the program carries; null for genes that are not human symbols or Ensembl ids.</summary>
    public static Enrichment? BuiltIn(IReadOnlyList<string> modelled, Background background)
    {
        // Mouse symbols differ from human ones only by their case.
        string[] human =
        [
            .. modelled.Where(gene => GeneIds.Translations(gene).Any() && !gene.Skip(1).All(c => !char.IsUpper(c))),
        ];
        if (human.Length < 0.2 * modelled.Count)
        {
            return null;
        }

        string resource =
            $"go_bp_human_{(2 * human.Count(GeneIds.IsEnsembl) > human.Length ? "ensembl" : "symbols")}.gmt.gz";
        using StreamReader text = new(
            new System.IO.Compression.GZipStream(
                typeof(Enrichment).Assembly.GetManifestResourceStream(resource)!,
                System.IO.Compression.CompressionMode.Decompress
            )
        );
        return new Enrichment(Gmt.Read(text, resource), modelled, background);
    }

    /// <summary>P(X ≥ hits) for a hypergeometric X, summed upwards from the first term so that tiny values keep their digits.</summary>
    public static double UpperTail(int hits, int setSize, int drawn, int universe)
    {
        double logTerm =
                SpecialFunctions.BinomialLn(setSize, hits)
                + SpecialFunctions.BinomialLn(universe - setSize, drawn - hits)
                - SpecialFunctions.BinomialLn(universe, drawn),
            sum = 0;
        for (int count = hits; count <= Math.Min(setSize, drawn); count++)
        {
            sum += Math.Exp(logTerm);
            logTerm += Math.Log(
                (double)(setSize - count) * (drawn - count) / ((count + 1.0) * (universe - setSize - drawn + count + 1))
            );
        }

        return Math.Min(1, sum);
    }

    /// <summary>Benjamini and Yekutieli's adjustment of p-values in rising order.</summary>
    public static double[] Adjust(IReadOnlyList<double> rising)
    {
        double penalty = rising.Count * Enumerable.Range(1, rising.Count).Sum(rank => 1.0 / rank),
            least = 1;
        double[] adjusted = new double[rising.Count];
        for (int rank = rising.Count; rank > 0; rank--)
        {
            adjusted[rank - 1] = least = Math.Min(least, rising[rank - 1] * penalty / rank);
        }

        return adjusted;
    }

    /// <summary>Every set with a hit, best first.</summary>
    public EnrichedTerm[] Test(string program, IEnumerable<ProgramMember> members)
    {
        ProgramMember[] drawn =
        [
            .. members.Where(member => _universe.Contains(_key(member.Gene))).DistinctBy(member => _key(member.Gene)),
        ];
        EnrichedTerm[] terms =
        [
            .. drawn
                .SelectMany(member => _setsOfGene[_key(member.Gene)].Select(set => (Set: set, member.Symbol)))
                .GroupBy(hit => hit.Set, hit => hit.Symbol)
                .Select(hits =>
                {
                    (GeneSet set, int size) = _tested[hits.Key];
                    double pValue = UpperTail(hits.Count(), size, drawn.Length, _universe.Count);
                    return new EnrichedTerm(
                        program,
                        set.Name,
                        set.Description,
                        hits.Count(),
                        drawn.Length,
                        size,
                        _universe.Count,
                        pValue,
                        1,
                        string.Join(' ', hits)
                    );
                })
                .OrderBy(term => term.PValue)
                .ThenBy(term => term.Id, StringComparer.Ordinal),
        ];
        return
        [
            .. terms.Zip(Adjust([.. terms.Select(term => term.PValue)]), (term, adjusted) =>
                term with
                {
                    AdjustedPValue = adjusted,
                }
            ),
        ];
    }
}
