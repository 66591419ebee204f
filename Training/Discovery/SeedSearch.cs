using Mssvae.Training.Centering;
using Mssvae.Training.Judging;

namespace Mssvae.Training.Discovery;

/// <summary>A core that has stopped growing, with its evidence.</summary>
internal sealed record GrownCore(Core Core, double Evidence);

/// <summary>The samples in which seeds are grown.</summary>
/// <param name="Values">Without the basis.</param>
/// <param name="Freedom">The degrees of freedom that each gene has left.</param>
internal sealed record Scope(BlockMatrix Values, Tensor Basis, double Freedom);

/// <summary>The samples that a group is compared with.</summary>
/// <param name="Mask">One for the rows of the data that are outside the group.</param>
internal sealed record Elsewhere(BlockMatrix Data, Tensor Mask);

/// <summary>
/// Proposes cores by growing them from single genes. This finds what axes cannot: forty genes of ten thousand in fifty
/// samples make no leading axis.
/// </summary>
internal sealed class SeedSearch
{
    // These set the effort, and the null is given the same. A program needs one seed, and has settled by the fifth
    // step.
    private const int Seeds = 192;
    private const int Steps = 5;

    // Scores that share over a third of their variance are one finding.
    private const double MostAlike = 0.6;

    // The cost of ranking the seeds grows with the square of this, and their order hardly changes beyond it.
    private const int RowsPerGram = 512;

    private readonly BlockMatrix _data;
    private readonly Tensor _basis;
    private readonly Tensor _squares;
    private readonly Tensor _scales;
    private readonly Evidence _evidence;

    /// <param name="scope">Its genes are scaled to unit length here.</param>
    public SeedSearch(Scope scope)
    {
        _data = scope.Values;
        _basis = scope.Basis;
        _evidence = new Evidence(scope.Freedom, _data.Genes);
        _squares = _data.Squares();

        // A gene that is silent in these samples holds only what removing the others put there.
        Tensor varies = _squares > 1e-4 * _squares.mean();
        _scales = varies / (_squares + 1e-20).sqrt();
        _data.ScaleGenes(_scales);
    }

    /// <summary>The distinct cores, best first.</summary>
    public List<GrownCore> Run()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GrowingCores cores = Grow(Ranks(Connectivity()));
        return Distinct(cores, _evidence.LogOdds(cores.Correlations));
    }

    /// <summary>The distinct cores, by the evidence that they have here and not elsewhere.</summary>
    public List<GrownCore> Run(Elsewhere elsewhere)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor squaresElsewhere = elsewhere.Data.Squares(elsewhere.Mask.unsqueeze(1)).squeeze(0) + 1e-12;
        GrowingCores cores = Grow(torch.minimum(Ranks(Connectivity()), Ranks(_squares / squaresElsewhere)));

        Tensor lengths = squaresElsewhere.sqrt();
        Tensor weights = cores.Weights * _scales;
        Tensor mask = elsewhere.Mask.unsqueeze(1);
        RobustScores scores = new(elsewhere.Data.Times(weights.t()) * mask, Bases.None(mask.shape[0]));
        Tensor products = elsewhere.Data.Products(scores.Values) / lengths;
        Tensor there = scores.Correlations(products.gather(1, cores.Genes), (weights * lengths).gather(1, cores.Genes));
        return Distinct(cores, _evidence.LogOddsHereAlone(cores.Correlations, there));
    }

    private static Tensor Ranks(Tensor values) => values.argsort(descending: true).argsort();

    // Each gene's squared correlations with all other genes, summed by way of the samples' inner products.
    private Tensor Connectivity()
    {
        Tensor sums = torch.zeros(_data.Genes);
        int blocks = ((_data.Rows - 1) / RowsPerGram) + 1;
        _data.ForEachBlock(
            (block, _) =>
            {
                Tensor gram = block.mm(block.t());
                gram.diagonal().zero_();
                Tensor squares = block.square();
                Tensor withItself = squares.SumRows().square() - squares.pow_(2).SumRows();
                sums.add_((gram.mm(block).mul_(block).SumRows() - withItself).cpu());
            },
            blockRows: ((_data.Rows - 1) / blocks) + 1
        );
        return sums.masked_fill_(_scales == 0, double.NegativeInfinity);
    }

    private GrowingCores Grow(Tensor ranks)
    {
        Tensor seeds = ranks.argsort().narrow(0, 0, Math.Min(Seeds, _data.Genes));
        int[] genes = [.. seeds.ToDoubles().Select(gene => (int)gene)];
        GrowingCores cores = new(genes, _data.Genes, _evidence);
        for (int step = 0; step < Steps; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            RobustScores scores = new(step == 0 ? _data.Columns(genes) : _data.Times(cores.Weights.t()), _basis);
            cores.Step(scores, _data.Products(scores.Values));
        }

        return cores;
    }

    private List<GrownCore> Distinct(GrowingCores cores, Tensor logOdds)
    {
        double[] evidence = Evidence.Total(logOdds).ToDoubles();
        Tensor scores = Bases.UnitColumns(_data.Times(cores.Weights.t()));
        Matrix<float> likeness = scores.t().mm(scores).abs().ToMatrix();
        List<int> kept = [];
        foreach (int core in Enumerable.Range(0, evidence.Length).OrderByDescending(core => evidence[core]))
        {
            if (kept.All(better => likeness[core, better] < MostAlike))
            {
                kept.Add(core);
            }
        }

        Core CoreOf(int core) => Core.Of(cores.Weights[core] * _scales, importance: cores.Weights[core].abs());
        return [.. kept.Select(core => new GrownCore(CoreOf(core), evidence[core]))];
    }
}
