namespace Mssvae.Training.Search;

/// <summary>
/// Many cores grown at once, each from one gene, by thresholded power steps: score the samples, find the genes that
/// follow that score, and weigh those anew. Tensors have a row per core.
/// </summary>
internal sealed class GrowingCores
{
    /// <summary>Scores that correlate more, and so share over a third of their variance, are one finding.</summary>
    public const double MostAlike = 0.6;

    // More than a core, as its present members rank high partly through their own share of the score.
    private const int ConsideredGenes = Evidence.CoreGenes * 3 / 2;

    private readonly Evidence _evidence;
    private readonly GeneShapes _shapes;
    private readonly Gaps? _gaps;
    private bool _isFirstStep = true;

    public GrowingCores(IReadOnlyList<int> seeds, GeneShapes shapes, Gaps? gaps, Evidence evidence)
    {
        int genes = (int)shapes.Shares.shape[0];
        _shapes = shapes;
        _gaps = gaps;
        _evidence = evidence;
        int considered = Math.Min(ConsideredGenes, genes);
        Weights = Tensors.OneHot(seeds, genes);
        Genes = torch.zeros([seeds.Count, considered], torch.int64);
        Agreement = new Agreement(torch.zeros(seeds.Count, considered), torch.zeros(seeds.Count, considered))
        {
            Shares = torch.ones(seeds.Count, considered),
        };
    }

    /// <summary>Cores by all genes, for genes at unit length.</summary>
    public Tensor Weights { get; }

    /// <summary>The positions of the genes that each core last considered.</summary>
    public Tensor Genes { get; }

    /// <summary>Of those genes, with the last score.</summary>
    public Agreement Agreement { get; }

    /// <summary>The weights of the considered genes, which after the first step are all that are not zero.</summary>
    public SparseColumns Sparse => new(Genes, Weights.gather(1, Genes));

    /// <param name="products">Of the scores with all genes.</param>
    public void Step(RobustScores scores, Tensor products)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Genes.copy_(Largest.InRows(products, (int)Genes.shape[1]));
        Tensor weights = Weights.gather(1, Genes);
        Tensor? seen = _gaps?.Measured.Products(scores.Values.square(), new SparseColumns(Genes, weights));
        Agreement latest = scores.Agreement(products.gather(1, Genes), weights, seen, _shapes.Take(Genes));
        Tensor correlations = latest.Correlations;
        if (_isFirstStep)
        {
            // The seed has no other genes to be compared with yet, and counts as much as its best partner.
            Tensor isSeed = weights != 0;
            Tensor best = correlations.masked_fill(isSeed, 0).abs().amax([1], keepdim: true);
            correlations = torch.where(isSeed, best, correlations);
            _isFirstStep = false;
        }

        Agreement.Correlations.copy_(correlations);
        Agreement.Tails.copy_(latest.Tails);
        Agreement.Shares.copy_(latest.Shares);
        Weights.zero_().scatter_(1, Genes, _evidence.Weights(Agreement));
    }
}
