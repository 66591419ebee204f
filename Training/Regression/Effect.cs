namespace Mssvae.Training.Regression;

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
    /// <summary>
    /// Keeps a nearly noiseless gene from joining every program through the small errors of its scores.
    /// </summary>
    public const double NoiseFloor = 0.1;

    private const double LeastProbability = 0.95;
    private const double TailShare = 0.35;
    private const double MostGrowthByTail = 1.3;

    /// <summary>The share of the gene's variance that the factor explains.</summary>
    public double Size => Math.Min(1, Explained / Total);

    /// <summary>
    /// The share of what the other factors leave, so that a gene can belong to several programs in full.
    /// </summary>
    public double Strength => Explained / (Explained + Residual + (NoiseFloor * Total));

    public double InclusionProbability => 1 / (1 + Math.Exp(-LogOdds));

    /// <summary>The mean strength of a program's few strongest genes.</summary>
    public static double CoreStrength(IEnumerable<Effect> effects, int genes)
    {
        double[] strongest = [.. effects.Select(effect => effect.Strength).OrderDescending().Take(genes)];
        return strongest.Length < 2
            ? 0
            : strongest.Where((strength, rank) => rank < 2 || strength > strongest[0] / 2).Average();
    }

    /// <summary>
    /// The effects that make a gene a member: sure ones with at least the given share of the core's strength.
    /// </summary>
    /// <param name="most">Beyond this many members, only those with half of the core's strength are kept.</param>
    public static Effect[] Members(IEnumerable<Effect> effects, double tightness, int most = int.MaxValue)
    {
        double core = CoreStrength(effects, 10),
            least = tightness * core;
        Effect[] Above(double strength) =>
            [
                .. effects
                    .Where(effect => effect.Strength >= strength && effect.InclusionProbability >= LeastProbability)
                    .OrderByDescending(effect => effect.Size),
            ];

        // Where a much lower bar admits few more genes, the program has an edge of its own, and those few lie inside
        // it.
        (Effect[] members, Effect[] withTail) = (Above(least), Above(TailShare * least));
        return
        [
            .. (withTail.Length <= MostGrowthByTail * members.Length ? withTail : members).Where(
                (effect, rank) => rank < most || effect.Strength > core / 2
            ),
        ];
    }
}
