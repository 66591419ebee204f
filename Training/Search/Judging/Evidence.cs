using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// The one measure by which programs are grown, compared and accepted: the log Bayes factor, summed over a core of
/// genes, that each gene follows the score of the others. Tensors have a row per candidate and a column per gene.
/// </summary>
/// <param name="freedom">The degrees of freedom of each gene: one number, or a column with one per candidate.</param>
/// <param name="genes">How many genes the core was chosen from.</param>
internal sealed class Evidence(Tensor freedom, int genes)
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

    // The scores of this many samples at each end are pulled in, so that no program can rest on them alone.
    private const int PulledInSamples = 3;

    // So many genes keep their weight however weak the evidence, or a seed could not get started.
    private const int FewestWeighted = 8;

    // Logs of counts are never quite linear in a factor, so a closer fit than this says nothing more.
    private const double ClosestFit = 0.95;

    // Each gene pays for being picked, and for its slope as in the Bayesian information criterion.
    private readonly Tensor _cost =
        (0.5 * freedom.clamp_min(1).log()) + Math.Log(Math.Max(10, (double)genes / CoreGenes));

    public Evidence(double freedom, int genes)
        : this(torch.tensor((float)Math.Max(0, freedom)), genes) { }

    /// <summary>The correlations, with NaN for the genes that too few samples measured.</summary>
    /// <param name="counts">Null if all measured every gene.</param>
    public static Tensor WhereTold(Tensor correlations, Tensor? counts) =>
        counts is null ? correlations : correlations.masked_fill(counts < FitSettings.SmallestOwnerGroup, double.NaN);

    /// <param name="scores">Samples by candidates.</param>
    public static Tensor PulledIn(Tensor scores)
    {
        int rank = (int)Math.Min(PulledInSamples, scores.shape[0] / 4) + 1;
        Tensor highest = scores.topk(rank, 0).values[-1];
        Tensor lowest = scores.topk(rank, 0, largest: false).values[-1];
        return scores.clamp(lowest, highest);
    }

    /// <summary>
    /// Per candidate, Σ log(1 + e^(logOdds − telling)) over its best genes, without the leading pair.
    /// </summary>
    public static Tensor Total(Tensor logOdds)
    {
        int counted = (int)Math.Min(CoreGenes, logOdds.shape[1]);
        int pair = Math.Min(PairGenes, counted);
        Tensor beyondPair = logOdds.topk(counted, 1).values.narrow(1, pair, counted - pair);
        return (beyondPair - TellingLogOdds).softplus().sum([1]);
    }

    /// <summary>
    /// The log odds that each gene follows the score: −½ freedom × log(1 − correlation²) × discount − cost.
    /// </summary>
    public Tensor LogOdds(Agreement genes) =>
        (-0.5 * freedom * genes.Shares * genes.Discount() * (-Fit(genes.Correlations)).log1p()) - _cost;

    /// <summary>
    /// The log odds that each gene follows the score here, by what it adds to its correlation elsewhere:
    /// excess = tanh(atanh |here| − atanh elsewhere), and zero unless the gene's signal is absent there.
    /// </summary>
    /// <param name="elsewhere">NaN for a gene that was not measured there, which is no sign of absence.</param>
    public Tensor LogOddsHereAlone(Agreement here, Tensor elsewhere)
    {
        Tensor size = Fit(here.Correlations).sqrt();
        Tensor alike = (elsewhere * here.Correlations.sign()).clamp(0, Math.Sqrt(ClosestFit));
        Tensor excess = (size.atanh() - alike.atanh()).clamp_min(0).tanh();
        Tensor isAbsent = Odds(alike) < AbsentShare * Odds(size);
        return LogOdds(here with { Correlations = excess.nan_to_num(0) * isAbsent });
    }

    /// <summary>
    /// Each gene's weight in the next score: correlation / noise × sigmoid(logOdds − shortfall), which is its slope
    /// over its noise times the chance that it belongs. The noise is 1 − correlation² + the floor, and the shortfall
    /// lifts the weakest of the leading genes to even odds. A gene with little information, correlation² / noise, gets
    /// none.
    /// </summary>
    public Tensor Weights(Agreement genes)
    {
        Tensor correlations = genes.Correlations;
        Tensor logOdds = LogOdds(genes);
        int fewest = (int)Math.Min(FewestWeighted, logOdds.shape[1]);
        Tensor shortfall = logOdds.topk(fewest, 1).values.narrow(1, fewest - 1, 1).clamp_max(0);
        Tensor noise = 1 - Fit(correlations) + CenteredData.NoiseFloor;
        Tensor information = Fit(correlations) / noise;
        Tensor best = information.topk(Math.Min(fewest, PairGenes + 1), 1).values.amin([1], keepdim: true);
        return correlations / noise * (logOdds - shortfall).sigmoid() * (information > LeastInformation * best);
    }

    private static Tensor Fit(Tensor correlations) => correlations.square().clamp_max(ClosestFit);

    // Signal over noise.
    private static Tensor Odds(Tensor correlations) => correlations.square() / (1 - correlations.square());
}
