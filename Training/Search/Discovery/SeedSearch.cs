namespace Mssvae.Training.Search;

/// <summary>A core that has stopped growing, with its evidence.</summary>
internal sealed record GrownCore(Core Core, double Evidence);

/// <summary>The samples in which seeds are grown.</summary>
/// <param name="Values">Without the basis.</param>
/// <param name="Freedom">The degrees of freedom that each gene has left.</param>
internal sealed record Scope(BlockMatrix Values, Tensor Basis, double Freedom);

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

    /// <summary>Ranking the seeds costs the square of this, and their order hardly changes beyond it.</summary>
    public const int RowsPerGram = 512;

    // A large cohort has pairs of samples enough in smaller blocks.
    private const int LargeCohort = 4 * RowsPerGram;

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

        _scales = (_squares > 0) / (_squares + Tiny).sqrt();
        _data.ScaleGenes(_scales);
    }

    /// <summary>The distinct cores, best first.</summary>
    public List<GrownCore> Run()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GrowingCores cores = Grow(Ranks(Connectivity()));
        return Distinct(cores, _evidence.LogOdds(cores.Agreement));
    }

    /// <summary>The distinct cores, by the evidence that they have here and not elsewhere.</summary>
    /// <param name="elsewhere">The samples that these are compared with.</param>
    public List<GrownCore> Run(BlockMatrix elsewhere)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor squaresElsewhere = elsewhere.Squares() + 1e-12;
        GrowingCores cores = Grow(
            torch.minimum(
                Ranks(Connectivity()),
                Ranks(_squares / squaresElsewhere * elsewhere.Counts / _data.Counts.clamp_min(1))
            )
        );

        Tensor lengths = squaresElsewhere.sqrt().take(cores.Genes);
        SparseColumns weights = new(cores.Genes, cores.Sparse.Weights * _scales.take(cores.Genes));
        RobustScores scores = new(elsewhere.Times(weights), Bases.None(elsewhere.Rows));
        Tensor there = scores.Correlations(
            elsewhere.Products(scores.Values, weights) / lengths,
            weights.Weights * lengths,
            elsewhere.Gaps?.Measured.Products(scores.Values.square(), weights)
        );
        there = Evidence.WhereTold(there, elsewhere.Gaps?.Counts.take(cores.Genes));
        return Distinct(cores, _evidence.LogOddsHereAlone(cores.Agreement, there));
    }

    private static Tensor Ranks(Tensor values) => values.argsort(descending: true).argsort();

    // Each gene's squared correlations with all other genes, summed by way of the samples' inner products:
    // Σ over pairs of distinct samples a and b of x_a x_b × gram_ab, less the gene's own part of the gram.
    private Tensor Connectivity()
    {
        Tensor sums = torch.zeros(_data.Genes);
        int rowsPerGram = _data.Rows > LargeCohort ? RowsPerGram / 2 : RowsPerGram;
        int blocks = ((_data.Rows - 1) / rowsPerGram) + 1;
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
        GrowingCores cores = new(genes, GeneShapes.Of(_data, _data.Counts), _data.Gaps, _evidence);
        for (int step = 0; step < Steps; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            RobustScores scores = new(step == 0 ? _data.Columns(genes) : _data.Times(cores.Sparse), _basis);
            cores.Step(scores, _data.Products(scores.Values));
        }

        return cores;
    }

    private List<GrownCore> Distinct(GrowingCores cores, Tensor logOdds)
    {
        SparseColumns weights = cores.Sparse;
        Tensor sums = _data.Times(weights);

        // Taking a program out leaves its genes opposed to each other, which thousands of samples show plainly. Such a
        // score varies less than that of unrelated genes, where a program's varies more.
        Tensor isCoherent = sums.ColumnSquares() > weights.Weights.square().sum([1]);
        double[] evidence = (Evidence.Total(logOdds) * isCoherent).ToDoubles();
        Tensor scores = Bases.UnitColumns(sums);
        Matrix<float> likeness = scores.t().mm(scores).abs().ToMatrix();
        List<int> kept = [];
        foreach (int core in Enumerable.Range(0, evidence.Length).OrderByDescending(core => evidence[core]))
        {
            if (kept.All(better => likeness[core, better] < GrowingCores.MostAlike))
            {
                kept.Add(core);
            }
        }

        Core CoreOf(int core) => Core.Of(cores.Weights[core] * _scales, importance: cores.Weights[core].abs());
        return [.. kept.Select(core => new GrownCore(CoreOf(core), evidence[core]))];
    }
}
