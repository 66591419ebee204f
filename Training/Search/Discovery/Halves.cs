namespace Mssvae.Training.Search;

/// <summary>
/// Two programs that correlate have more evidence as one core than either has alone, and once that core is accepted, neither
/// has anchors left. So a core whose genes fall into two such halves goes before the judge as two.
/// </summary>
internal sealed record Halves(Candidate First, Candidate Second)
{
    // Without their noise. Such scores have no more than half their variance in common.
    private const double MostCorrelation = 0.7;

    // Half of so many tell a correlation to a tenth.
    private const int FewestSamples = 200;

    /// <summary>Null if the core is of one piece.</summary>
    /// <param name="others">Orthonormal: the nuisances and the other programs.</param>
    public static Halves? Of(CenteredData data, Candidate whole, Tensor others)
    {
        Core core = whole.Core;
        if (core.Genes.Length <= (2 * Evidence.PairGenes) + 1 || data.Range(whole.Scope).Count < FewestSamples)
        {
            return null;
        }

        using DisposeScope scope = torch.NewDisposeScope();
        Tensor values = data.Values.Columns(core.Genes).Without(others).Within(data.Values.Measured(core.Genes));
        Tensor genes = data.Rows(values, whole.Scope) * Tensors.From(core.Weights).sign();

        // The halves are chosen in the even samples, and judged in the odd ones.
        Tensor Correlations(int start)
        {
            Tensor unit = Bases.UnitColumns(genes.slice(0, start, genes.shape[0], 2));
            return unit.t().mm(unit) * (1 - torch.eye(core.Genes.Length));
        }

        Tensor axes = torch.linalg.eigh(Correlations(0), 'L').Item2;
        Tensor common = axes.select(1, -1).abs();
        Tensor judging = Correlations(1);

        // The mean correlation of two distinct genes, each over its weight.
        double Between(Tensor left, Tensor right) =>
            left.dot(judging.mv(right)).ToDouble()
            / ((left.square().sum() * right.square().sum()) - (left * right).square().sum() + Tiny).ToDouble();
        Candidate Half(Tensor weights) =>
            whole with
            {
                Core = core.On(core.Genes.Pick(weights.ToFloats().IndicesWhere(weight => weight > 0))),
            };
        Tensor contrast = axes.select(1, -2);
        (Tensor first, Tensor second) = (common * (contrast > 0), common * (contrast < 0));
        double correlation = Between(first, second) / Math.Sqrt(Between(first, first) * Between(second, second));
        Halves halves = new(Half(first), Half(second));
        bool arePrograms =
            Math.Min(halves.First.Core.Genes.Length, halves.Second.Core.Genes.Length) > Evidence.PairGenes;
        return arePrograms && correlation < MostCorrelation ? halves : null;
    }

    /// <summary>Whether another core has genes of both, and would join them again.</summary>
    public bool AreJoinedBy(Candidate other) =>
        new[] { First, Second }.All(half => half.Core.Genes.Intersect(other.Core.Genes).Any());
}
