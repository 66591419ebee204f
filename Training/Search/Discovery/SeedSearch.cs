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
    private const int ComparedGenes = 1000;

    /// <summary>Ranking the seeds costs the square of this, and their order hardly changes beyond it.</summary>
    public const int RowsPerGram = 512;

    // A large cohort has pairs of samples enough in smaller blocks.
    private const int LargeCohort = 4 * RowsPerGram;

    private readonly BlockMatrix _data;
    private readonly Tensor _basis;
    private readonly Tensor _squares;
    private readonly float[] _scales;
    private readonly Shape[] _shapes;
    private readonly Evidence _evidence;

    /// <param name="scope">Its genes are scaled to unit length here.</param>
    public SeedSearch(Scope scope)
    {
        _data = scope.Values;
        _basis = scope.Basis;
        _evidence = new Evidence(scope.Freedom, _data.Genes);
        _squares = _data.Squares();

        Tensor scales = (_squares > 0) / (_squares + Tiny).sqrt();
        _data.ScaleGenes(scales);
        _scales = scales.ToFloats();
        _shapes = Shape.Of(_data);
    }

    /// <summary>The distinct cores, best first.</summary>
    public List<GrownCore> Run()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        int[] ranked = Ordered(Ranks(Connectivity()));
        GrowingCores cores = Grow(_data.Rows > LargeCohort ? SeedsOfLargeCohort(ranked) : ranked);
        return Distinct(cores.Cores, [.. cores.Agreements.Select(_evidence.Total)]);
    }

    /// <summary>The distinct cores, by the evidence that they have here and not elsewhere.</summary>
    /// <param name="elsewhere">The samples that these are compared with.</param>
    public List<GrownCore> Run(BlockMatrix elsewhere)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor squaresElsewhere = elsewhere.Squares() + 1e-12;
        GrowingCores cores = Grow(
            Ordered(
                torch.minimum(
                    Ranks(Connectivity()),
                    Ranks(_squares / squaresElsewhere * elsewhere.Counts / _data.Counts.clamp_min(1))
                )
            )
        );

        double[][] there = Correlations([.. cores.Cores.Select(InUnitsOfData)], elsewhere, squaresElsewhere);
        double HereAlone(Agreement[] genes, double[] correlations) =>
            Evidence.Total(genes.Zip(correlations, _evidence.LogOddsHereAlone));
        return Distinct(cores.Cores, [.. cores.Agreements.Zip(there, HereAlone)]);
    }

    // Of each core's genes with the score of its others; NaN where too few samples measured a gene.
    private static double[][] Correlations(Core[] cores, BlockMatrix data, Tensor squares)
    {
        float[] lengths = squares.sqrt().ToFloats();
        float[]? counts = data.Gaps?.Counts.ToFloats();
        (Tensor values, RobustScore[] scores) = RobustScore.Of(data.Times(cores), Bases.None(data.Rows));
        float[][] products = data.Products(values, cores);
        float[][]? seen = data.Gaps?.Measured.Products(values.square(), cores);
        double Correlation(int core, int place)
        {
            int gene = cores[core].Genes[place];
            double weight = cores[core].Weights[place] * lengths[gene];
            double correlation = scores[core]
                .Correlation(products[core][place] / lengths[gene], weight, seen?[core][place]);
            return counts is null ? correlation : Evidence.WhereTold(correlation, counts[gene]);
        }

        return [.. cores.Select((core, at) => core.Genes.Select((_, place) => Correlation(at, place)).ToArray())];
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
                Tensor gram = WideProduct.Of(block, block.t());
                gram.diagonal().zero_();
                (Tensor squares, Tensor fourths) = block.ColumnPowers();
                Tensor withItself = squares.square() - fourths;
                sums.add_((WideProduct.Of(gram, block).mul_(block).SumRows() - withItself).cpu());
            },
            blockRows: ((_data.Rows - 1) / blocks) + 1
        );
        return sums.masked_fill_(_squares == 0, double.NegativeInfinity);
    }

    private static int[] Ordered(Tensor ranks) => [.. ranks.argsort().ToDoubles().Select(gene => (int)gene)];

    // In thousands of cells the best connected genes all follow a few broad remains. And a rare type's carriers seldom meet in
    // one block, so the connectivity passes over the sparsest genes.
    private int[] SeedsOfLargeCohort(int[] ranked)
    {
        IEnumerable<int> sparsest = _shapes
            .Index()
            .OrderByDescending(gene => gene.Item.Kurtosis)
            .Select(gene => gene.Index);
        return
        [
            .. Unlike([.. sparsest.Take(ComparedGenes)], Seeds / 6)
                .Union(Unlike([.. ranked.Take(ComparedGenes)], Seeds / 2))
                .Union(ranked),
        ];
    }

    // By their third partner, as a program is more than a pair, and with none that is so close a partner of an earlier one.
    private int[] Unlike(int[] genes, int most)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor values = _data.Columns(genes);
        Tensor products = WideProduct.Of(values.t(), values).abs();
        float[] third = products.topk(Math.Min(genes.Length, Evidence.PairGenes + 2)).values.select(1, -1).ToFloats();
        Matrix<float> correlations = products.ToMatrix();
        List<int> chosen = [];
        foreach (int gene in Enumerable.Range(0, genes.Length).OrderByDescending(gene => third[gene]))
        {
            if (chosen.Count < most && chosen.All(other => correlations[gene, other] < third[gene]))
            {
                chosen.Add(gene);
            }
        }

        return genes.Pick(chosen);
    }

    private GrowingCores Grow(int[] ranked)
    {
        GrowingCores cores = new([.. ranked.Take(Seeds)], _shapes, _data.Gaps, _ => _evidence);
        for (int step = 0; step < Steps; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            (Tensor values, RobustScore[] scores) = RobustScore.Of(_data.Times(cores.Cores), _basis);
            cores.Step(values, scores, _data.Products(values));
        }

        return cores;
    }

    private Core InUnitsOfData(Core core) => core.Scaled(gene => _scales[gene]);

    private List<GrownCore> Distinct(Core[] cores, double[] totals)
    {
        Tensor sums = _data.Times(cores);

        // Taking a program out leaves its genes opposed to each other, which thousands of samples show plainly. Such a
        // score varies less than that of unrelated genes, where a program's varies more.
        float[] squares = sums.ColumnSquares().ToFloats();
        bool IsCoherent(int core) => squares[core] > cores[core].Weights.Sum(weight => weight * weight);
        double[] evidence = [.. totals.Select((total, core) => IsCoherent(core) ? total : 0)];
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

        return
        [
            .. kept.Select(core => new GrownCore(
                InUnitsOfData(cores[core].Ranked(Evidence.CoreGenes)),
                evidence[core]
            )),
        ];
    }
}
