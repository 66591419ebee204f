namespace Mssvae.Training.Findings;

/// <summary>What a program is called.</summary>
/// <param name="Genes">The members that earned the name, strongest first.</param>
internal sealed record ProgramName(string Text, IReadOnlyList<ProgramMember> Genes);

/// <summary>
/// Gene sets whose names can be given to programs. Of several with one name, the first holds its markers.
/// </summary>
internal sealed class Catalogue(IReadOnlyList<GeneSet> sets, ModelledNames modelled)
{
    // Two genes may be neighbours or paralogues, and say nothing more.
    private const int FewestHits = 3;

    // With less, a name would describe a corner of the program.
    private const double LeastShare = 0.25;

    // A gene's weight is 1 / (rank + this), so the first five of thirty have two fifths of the say.
    private const int RankOffset = 4;

    private readonly (string Name, HashSet<string> Genes)[] _sets =
    [
        .. sets.Select(set => (set.Name, Genes: modelled.In(set)))
            .GroupBy(set => set.Name)
            .Where(ofName => ofName.First().Genes.Count >= FewestHits)
            .SelectMany(ofName => ofName),
    ];

    public bool IsEmpty => _sets.Length == 0;

    /// <summary>
    /// The set with the highest share × log(modelled genes / its size), where share is its part of the genes' weights.
    /// So a narrow set wins over a wide one that holds the same genes. Null if none fits well and beyond chance.
    /// </summary>
    public ProgramName? BestFor(ProgramMember[] strongest)
    {
        static double Weight(int rank) => 1.0 / (rank + RankOffset);
        double total = Enumerable.Range(0, strongest.Length).Sum(Weight);

        ProgramName? best = null;
        double bestScore = 0;
        foreach ((string name, HashSet<string> genes) in _sets)
        {
            int[] ranks = strongest.IndicesWhere(member => genes.Contains(member.Gene));
            double share = ranks.Sum(Weight) / total;
            double score = share * Math.Log((double)modelled.Count / genes.Count);
            if (
                share >= LeastShare
                && score > bestScore
                && HasMarkers(name, strongest)
                && IsBeyondChance(ranks, genes.Count, strongest.Length)
            )
            {
                (best, bestScore) = (new ProgramName(name, strongest.Pick(ranks)), score);
            }
        }

        return best;
    }

    // A published set also holds genes that many kinds of cell have, and those alone earn no name.
    private bool HasMarkers(string name, ProgramMember[] strongest)
    {
        HashSet<string> markers = _sets.First(set => set.Name == name).Genes;
        return strongest.Count(member => markers.Contains(member.Gene)) >= FewestHits;
    }

    // The list may be cut after any hit. Bonferroni's correction pays for the choice of the cut and of the set.
    private bool IsBeyondChance(int[] ranks, int setSize, int cuts)
    {
        double Chance(int hit) => Enrichment.UpperTail(hit + 1, setSize, drawn: ranks[hit] + 1, modelled.Count);
        IEnumerable<int> hits = Enumerable.Range(0, ranks.Length).Skip(FewestHits - 1);
        return hits.Any(hit => Chance(hit) * cuts * _sets.Length < Enrichment.Significance);
    }
}
