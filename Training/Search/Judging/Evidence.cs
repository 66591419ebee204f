using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// The one measure by which programs are grown, compared and accepted: the log Bayes factor, summed over a core of
/// genes, that each gene follows the score of the others.
/// </summary>
/// <param name="freedom">The degrees of freedom of each gene.</param>
/// <param name="genes">How many genes the core was chosen from.</param>
internal sealed class Evidence(double freedom, int genes)
{
    /// <summary>
    /// A program is judged by this many genes. More would add little to its score, and let size outweigh coherence.
    /// </summary>
    public const int CoreGenes = 40;

    /// <summary>
    /// Two genes that agree are a pair, such as neighbours that share reads. A program starts beyond them.
    /// </summary>
    public const int PairGenes = 2;

    /// <summary>
    /// A program counts as absent where it has under this share of its variance in its strongest group.
    /// </summary>
    public const double AbsentShare = 0.2;

    /// <summary>
    /// A gene that tells so much less than the best ones adds more of other programs than of its own.
    /// </summary>
    public const double LeastInformation = 0.15;

    // A search finds forty genes at even odds in any noise. Counted from seven to one, they cannot outweigh a few sure
    // ones.
    private const double TellingLogOdds = 2;

    // So many genes keep their weight however weak the evidence, or a seed could not get started.
    private const int FewestWeighted = 8;

    // Logs of counts are never quite linear in a factor, so a closer fit than this says nothing more.
    private const double ClosestFit = 0.95;

    // Each gene pays for being picked, and for its slope as in the Bayesian information criterion.
    private readonly double _cost =
        (0.5 * Math.Log(Math.Max(1, freedom))) + Math.Log(Math.Max(10, (double)genes / CoreGenes));

    /// <summary>The correlation, or NaN if too few samples measured the gene.</summary>
    public static double WhereTold(double correlation, double measured) =>
        measured < FitSettings.SmallestOwnerGroup ? double.NaN : correlation;

    /// <summary>Σ log(1 + e^(logOdds − telling)) over the best genes, without the leading pair.</summary>
    public static double Total(IEnumerable<double> logOdds) =>
        logOdds.OrderDescending().Take(CoreGenes).Skip(PairGenes).Sum(odds => Softplus(odds - TellingLogOdds));

    public double Total(Agreement[] core) => Total(core.Select(LogOdds));

    public double OfGene(Agreement gene) => Softplus(LogOdds(gene));

    /// <summary>
    /// The log odds that a gene follows the score here, by what it adds to its correlation elsewhere:
    /// excess = tanh(atanh |here| − atanh elsewhere), and zero unless the gene's signal is absent there.
    /// </summary>
    /// <param name="elsewhere">NaN if the gene was not measured there, which is no sign of absence.</param>
    public double LogOddsHereAlone(Agreement here, double elsewhere)
    {
        double size = Math.Sqrt(Fit(here));
        double alike = Math.Clamp(here.Correlation < 0 ? -elsewhere : elsewhere, 0, Math.Sqrt(ClosestFit));
        bool isAbsent = Odds(alike) < AbsentShare * Odds(size);
        return LogOdds(here with { Correlation = isAbsent ? Math.Tanh(Math.Atanh(size) - Math.Atanh(alike)) : 0 });
    }

    /// <summary>
    /// Each gene's weight in the next score: correlation / noise × sigmoid(logOdds − shortfall), which is its slope
    /// over its noise times the chance that it belongs. The noise is 1 − correlation² + the floor, and the shortfall
    /// lifts the weakest of the leading genes to even odds. A gene with little information, correlation² / noise, gets
    /// none.
    /// </summary>
    public float[] Weights(Agreement[] core)
    {
        double[] logOdds = Array.ConvertAll(core, LogOdds);
        double shortfall = Math.Min(0, Highest(logOdds, rank: FewestWeighted));
        double least = LeastInformation * Highest(Array.ConvertAll(core, Information), rank: PairGenes + 1);
        float Weight(Agreement gene, double odds) =>
            Information(gene) > least ? (float)(gene.Correlation / Noise(gene) / (1 + Math.Exp(shortfall - odds))) : 0;
        return [.. core.Zip(logOdds, Weight)];
    }

    private static double Highest(double[] values, int rank)
    {
        double[] rising = [.. values];
        Array.Sort(rising);
        return rising[Math.Max(0, rising.Length - rank)];
    }

    private static double Softplus(double value) => Math.Max(0, value) + Math.Log(1 + Math.Exp(-Math.Abs(value)));

    private static double Fit(Agreement gene) => Math.Min(ClosestFit, gene.Correlation * gene.Correlation);

    private static double Noise(Agreement gene) => 1 - Fit(gene) + CenteredData.NoiseFloor;

    private static double Information(Agreement gene) => Fit(gene) / Noise(gene);

    // Signal over noise.
    private static double Odds(double correlation) => correlation * correlation / (1 - (correlation * correlation));

    // That the gene follows the score: −½ freedom × log(1 − correlation²) × discount − cost.
    private double LogOdds(Agreement gene) =>
        (-0.5 * Math.Max(0, freedom) * gene.Share * gene.Discount() * Math.Log(1 - Fit(gene))) - _cost;
}
