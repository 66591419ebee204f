namespace Mssvae.Training.Search;

/// <summary>
/// The splines of some factors side by side, with their inner products with each other and the genes. It belongs to the
/// dispose scope that made it.
/// </summary>
internal sealed class FactorBasis
{
    // Where a factor has under this share of its usual variance in a gene's samples, it was not measured in them.
    private const double LeastSeen = 0.02;

    private readonly RowMajor<float> _geneProducts;
    private readonly double[] _samples;
    private readonly double[] _rootsOfShares;

    public FactorBasis(CenteredData data, IReadOnlyList<Factor> factors)
    {
        Data = data;
        Factors = factors;
        Splines = [.. factors.Select(factor => SplineBasis.Of(data, factor))];
        Columns = torch.cat([torch.zeros(data.Samples, 0), .. Splines.Select(spline => spline.Columns)], 1);
        using Tensor products = data.Values.Products(Columns);
        Tensor rootsOfShares = data.Values.Gaps?.ShareOfPattern.sqrt() ?? torch.ones(data.Genes);
        _geneProducts = RowMajor.Of<float>(products.div_(rootsOfShares).Transposed());
        _rootsOfShares = rootsOfShares.ToDoubles();
        _samples = data.Values.Counts.clamp_min(1).ToDoubles();
        Gram = new Gram(Columns);
    }

    public CenteredData Data { get; }

    public IReadOnlyList<Factor> Factors { get; }

    public IReadOnlyList<SplineBasis> Splines { get; }

    public Tensor Columns { get; }

    public Gram Gram { get; }

    public int Count => Factors.Count;

    /// <summary>The gene's inner product with each column, over its <see cref="RootOfShare"/>.</summary>
    public ReadOnlySpan<float> ProductsOf(int gene) => _geneProducts.RowSpan(gene);

    /// <summary>
    /// Scattered gaps leave about the same share of each inner product. Over this root, the gene's own go with the gram
    /// of its pattern, and the coefficients that result are as much too small.
    /// </summary>
    public double RootOfShare(int gene) => _rootsOfShares[gene];

    /// <summary>The number of samples that measured the gene.</summary>
    public double SamplesOf(int gene) => _samples[gene];

    /// <summary>The genes that the same samples measured, with the columns' inner products in those.</summary>
    public IEnumerable<(int[] Genes, Gram Gram)> ByPattern()
    {
        (int[], Gram) InPattern(GapPattern pattern)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            return (pattern.Genes, new Gram(Columns * pattern.Rows, LeastSeen * pattern.Rows.mean().ToDouble()));
        }

        return Data.Values.Gaps?.Patterns.Select(InPattern) ?? [([.. Enumerable.Range(0, Data.Genes)], Gram)];
    }

    /// <summary>The number of samples in which the factor is active.</summary>
    public int Reach(int factor) => Data.Range(Factors[factor].Owner).Count;

    /// <summary>An orthonormal basis of the nuisances and of every factor's straight line.</summary>
    public Tensor Background() =>
        Bases.Of(Data.NuisanceBasis, Columns.Columns(Gram.LinearColumns(Enumerable.Range(0, Count))));
}
