namespace Mssvae.Training.Regression;

/// <summary>
/// Scores each factor from its core genes by generalised least squares. Genes that follow a factor in a straight line
/// and follow little else, the paper's anchors, get the most weight.
/// </summary>
internal sealed class LinearScoring
{
    public const double LeastReliability = 0.3;
    private const double CoreShare = 0.15;
    private const double LeastEffectiveSamples = 6;

    private readonly GeneRegression _regression;
    private readonly Tensor _slopes;
    private readonly Tensor _weights;
    private readonly int[][] _cores;
    private readonly int[] _leadingFactor;

    public LinearScoring(GeneRegression regression)
    {
        _regression = regression;
        FactorBasis basis = regression.Basis;
        CenteredData data = basis.Data;
        float[] slopes = new float[data.Genes * basis.Count],
            weights = new float[slopes.Length];
        _leadingFactor = new int[data.Genes];
        double[] noise = new double[data.Genes];
        foreach (
            IGrouping<int, Effect> gene in regression
                .Effects.SelectMany(effects => effects)
                .GroupBy(effect => effect.Gene)
        )
        {
            double explained = gene.Sum(effect =>
                effect.Slope
                * Math.Sqrt(basis.Reach(effect.Factor))
                * basis.ProductsOf(gene.Key)[effect.Factor * SplineBasis.Size]
            );
            noise[gene.Key] = Math.Max(0, 1 - (explained / data.Samples)) + Effect.NoiseFloor;
            _leadingFactor[gene.Key] = gene.MaxBy(effect => effect.Size)!.Factor;
            foreach (Effect effect in gene)
            {
                slopes[(gene.Key * basis.Count) + effect.Factor] = (float)effect.Slope;
            }
        }

        _cores = new int[basis.Count][];
        for (int factor = 0; factor < basis.Count; factor++)
        {
            double Information(Effect effect) => effect.Slope * effect.Slope / noise[effect.Gene];
            Effect[] members =
            [
                .. Effect
                    .Members(regression.Effects[factor], FitSettings.DefaultTightness)
                    .OrderByDescending(Information),
            ];
            Effect[] core =
                members.Length < 2
                    ? []
                    : [.. members.Where(effect => Information(effect) > CoreShare * Information(members[1]))];
            _cores[factor] = [.. core.Select(effect => effect.Gene)];
            foreach (Effect effect in core)
            {
                weights[(effect.Gene * basis.Count) + factor] = (float)(effect.Slope / noise[effect.Gene]);
            }
        }

        (_slopes, _weights) = (
            Tensors.From(slopes, data.Genes, basis.Count),
            Tensors.From(weights, data.Genes, basis.Count)
        );
    }

    /// <summary>
    /// The factor's owner and reliability by its core genes; null if they do not vary together, or only in a few
    /// samples.
    /// </summary>
    public (int Owner, double Reliability)? Assess(int factor)
    {
        // The paper's model is identified by two genes per factor. One that leads no gene only mends another's errors.
        if (_cores[factor].Count(gene => _leadingFactor[gene] == factor) < 2)
        {
            return null;
        }

        using DisposeScope scope = torch.NewDisposeScope();
        Tensor weights = _weights.select(1, factor).Rows(_cores[factor]);
        Covariation covariation = new(_regression.Basis.Data, _regression.Isolate(factor, _cores[factor]), weights);

        // Pairs of distinct genes miss the part of the signal that lies in each gene's own square.
        Tensor shares = weights * _slopes.select(1, factor).Rows(_cores[factor]);
        double reliability = covariation.PairedShare / (1 - (shares / shares.sum()).square().sum().ToDouble());
        return reliability > LeastReliability && covariation.EffectiveSamples > LeastEffectiveSamples
            ? (covariation.Owner, Math.Clamp(reliability, 0.8, 1))
            : null;
    }

    /// <summary>Genes by the given factors. Each column answers to its own factor and is blind to the others.</summary>
    public Tensor Weights(IReadOnlyList<int> factors)
    {
        Tensor weights = _weights.Columns(factors).@double();
        return (
            factors.Count == 0
                ? weights
                : weights.mm(torch.linalg.pinv(_slopes.Columns(factors).@double().t().mm(weights), 1e-8))
        ).@float();
    }
}
