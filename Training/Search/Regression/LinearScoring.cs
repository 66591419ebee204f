using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>
/// Scores each factor by generalised least squares, from every gene on which it has a sure effect in one direction. In
/// single cells the many faint genes tell more than the few strong ones.
/// </summary>
internal sealed class LinearScoring
{
    private readonly BlockMatrix _values;
    private readonly double[] _noise;
    private readonly Matrix<float> _slopes;
    private readonly Matrix<float> _weights;
    private readonly int[][] _genes;
    private readonly int[] _tellingCounts;

    public LinearScoring(GeneRegression regression)
    {
        FactorBasis basis = regression.Basis;
        _values = basis.Data.Values;
        _slopes = new Matrix<float>(basis.Data.Genes, basis.Count);
        _weights = new Matrix<float>(basis.Data.Genes, basis.Count);
        _genes = new int[basis.Count][];
        _tellingCounts = new int[basis.Count];
        double[] explained = new double[basis.Data.Genes];
        foreach (Effect effect in regression.Effects.SelectMany(effects => effects))
        {
            _slopes[effect.Gene, effect.Factor] = (float)effect.Slope;
            double product = basis.ProductsOf(effect.Gene)[effect.Factor * SplineBasis.Size];
            explained[effect.Gene] +=
                effect.Slope * Math.Sqrt(basis.Reach(effect.Factor)) * product * basis.RootOfShare(effect.Gene);
        }

        _noise =
        [
            .. explained.Select(
                (squares, gene) => Math.Max(0, 1 - (squares / basis.SamplesOf(gene))) + CenteredData.NoiseFloor
            ),
        ];
        double Information(Effect effect) =>
            basis.SamplesOf(effect.Gene) * effect.Slope * effect.Slope / _noise[effect.Gene];
        for (int factor = 0; factor < basis.Count; factor++)
        {
            Effect[] scored =
            [
                .. regression
                    .Effects[factor]
                    .Where(effect => effect.IsSure && effect.Direction != Direction.NotMonotone),
            ];
            Effect[] telling = Telling(scored, Information);
            _tellingCounts[factor] = Math.Min(Evidence.CoreGenes, telling.Length);
            scored = basis.Factors[factor].Owner == MultiStudyVae.Shared ? scored : telling;
            _genes[factor] = [.. scored.OrderByDescending(Information).Select(effect => effect.Gene)];
            foreach (Effect effect in scored)
            {
                _weights[effect.Gene, factor] = (float)(effect.Slope / _noise[effect.Gene]);
            }
        }
    }

    /// <summary>Genes by factors, in the units of the data.</summary>
    public Tensor Slopes => _slopes.ToTensor();

    /// <summary>Per gene, the variance that the lines leave.</summary>
    public Tensor Noise => Tensors.From(_noise);

    /// <summary>
    /// Samples by columns of weights. A gap counts as what the sample's measured values predict for it.
    /// </summary>
    public Tensor Scores(Tensor weights)
    {
        if (_values.Gaps is null)
        {
            return _values.Times(weights);
        }

        GapFiller filler = new(Slopes, Noise);
        Tensor scores = torch.empty(_values.Rows, weights.shape[1]);
        _values.ForEachBlock(
            (block, rows) =>
            {
                Tensor marked = block.masked_fill(_values.Gaps.Cells.Rows(rows) == 0, double.NaN).cpu();
                scores.narrow(0, rows[0], rows.Length).copy_(filler.Filled(marked).mm(weights));
            }
        );
        return scores;
    }

    /// <summary>The genes that score a factor, the most informative first.</summary>
    public IReadOnlyList<int> GenesOf(int factor) => _genes[factor];

    /// <summary>The first of those, without the faint ones.</summary>
    public int[] TellingGenes(int factor) => _genes[factor][.._tellingCounts[factor]];

    /// <summary>A gene's weight before other factors are cancelled.</summary>
    public float PlainWeight(int gene, int factor) => _weights[gene, factor];

    /// <summary>The same for all genes, genes by factors.</summary>
    public Tensor PlainWeights() => _weights.ToTensor();

    /// <summary>
    /// Genes by the given factors: P (S′P)⁻¹, for the slopes S and the plain weights P = S / noise. Each column answers
    /// to its own factor and is blind to the others.
    /// </summary>
    public Tensor Weights(IReadOnlyList<int> factors)
    {
        Tensor weights = PlainWeights().Columns(factors).@double();
        if (factors.Count == 0)
        {
            return weights.@float();
        }

        Tensor responses = _slopes.ToTensor().Columns(factors).@double().t().mm(weights);
        return weights.mm(torch.linalg.pinv(responses, 1e-8)).@float();
    }

    // The shared factors have one slope for all groups. A group's faint genes mostly tell how its own slopes differ
    // from those, and would draw its own factor away from its program.
    private static Effect[] Telling(Effect[] effects, Func<Effect, double> information)
    {
        double best = effects.Select(information).OrderDescending().Take(Evidence.PairGenes + 1).LastOrDefault();
        return [.. effects.Where(effect => information(effect) >= Evidence.LeastInformation * best)];
    }
}
