namespace Mssvae.Training.Search;

/// <summary>What one factor does to one gene, beyond the gene's other factors.</summary>
/// <param name="Explained">A sum of squares, as are the next two, over the samples that have the factor.</param>
/// <param name="Slope">Of the straight-line fit, in units of the data per standard deviation of the factor.</param>
internal sealed record Effect(
    int Gene,
    int Factor,
    double Explained,
    double Residual,
    double Total,
    double Slope,
    double LogOdds,
    Direction Direction
)
{
    private const double LeastProbability = 0.95;
    private const int StrongestGenes = 10;

    // If a cut at about a third of the height admits under 30% more genes, the program has an edge of its own.
    private const double TailShare = 0.35;
    private const double MostGrowthByTail = 1.3;

    /// <summary>The share of the gene's variance that the factor explains.</summary>
    public double Size => Math.Min(1, Explained / Total);

    /// <summary>
    /// The share of what the other factors leave, so that a gene can belong to several programs in full.
    /// </summary>
    public double Strength => Explained / (Explained + Residual + (CenteredData.NoiseFloor * Total));

    /// <summary>The squared partial correlation.</summary>
    public double Fit => Explained / (Explained + Residual + Tiny);

    public double InclusionProbability => 1 / (1 + Math.Exp(-LogOdds));

    public bool IsSure => InclusionProbability >= LeastProbability;

    /// <summary>
    /// The effects that make a gene a member: sure ones with the given share of the top genes' strength.
    /// </summary>
    /// <param name="most">Beyond this many members, only those with half of that strength are kept.</param>
    public static Effect[] Members(IEnumerable<Effect> effects, double tightness, int most = int.MaxValue)
    {
        Effect[] all = [.. effects];
        Effect[] sure = Array.FindAll(all, effect => effect.IsSure);
        double top = TopStrength(all);

        // However far a leading pair stands out, a program has a third gene.
        double third = Strongest(sure, Evidence.PairGenes + 1).ElementAtOrDefault(Evidence.PairGenes);
        Effect[] Above(double strength) => Array.FindAll(sure, effect => effect.Strength >= Math.Min(strength, third));
        Effect[] members = Above(tightness * top);
        Effect[] withTail = Above(TailShare * tightness * top);
        bool hasEdge = withTail.Length <= MostGrowthByTail * members.Length;
        IEnumerable<Effect> ranked = (hasEdge ? withTail : members).OrderByDescending(effect => effect.Size);
        return [.. ranked.Where((effect, rank) => rank < most || effect.Strength > top / 2)];
    }

    /// <summary>1 or −1, so that a factor points the way of its strongest genes, which also give it its label.</summary>
    public static double Side(IEnumerable<Effect> effects) =>
        effects.Sum(effect => effect.Size * effect.Size * Math.Sign(effect.Slope)) < 0 ? -1 : 1;

    private static double[] Strongest(Effect[] effects, int count) =>
        [.. effects.Select(effect => effect.Strength).OrderDescending().Take(count)];

    // A small program has fewer strong genes than ten, so those under half of the best are left out.
    private static double TopStrength(Effect[] effects)
    {
        double[] strongest = Strongest(effects, StrongestGenes);
        if (strongest.Length < 2)
        {
            return 0;
        }

        return strongest.Where((strength, rank) => rank < 2 || strength > strongest[0] / 2).Average();
    }
}
