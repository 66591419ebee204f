namespace Mssvae.Training.Search;

/// <summary>
/// The splines of some factors side by side, with their inner products with each other and the genes.
/// </summary>
internal sealed class FactorBasis
{
    private readonly Matrix<float> _geneProducts;

    public FactorBasis(CenteredData data, IReadOnlyList<Factor> factors)
    {
        Data = data;
        Factors = factors;
        Splines = [.. factors.Select(factor => SplineBasis.Of(data, factor))];
        Columns = torch.cat([torch.zeros(data.Samples, 0), .. Splines.Select(spline => spline.Columns)], 1);
        using Tensor products = data.Values.Products(Columns);
        _geneProducts = products.t().ToMatrix();
        Gram = new Gram(Columns);
    }

    public CenteredData Data { get; }

    public IReadOnlyList<Factor> Factors { get; }

    public IReadOnlyList<SplineBasis> Splines { get; }

    public Tensor Columns { get; }

    public Gram Gram { get; }

    public int Count => Factors.Count;

    /// <summary>The gene's inner product with each column.</summary>
    public ReadOnlySpan<float> ProductsOf(int gene) => _geneProducts.Row(gene);

    /// <summary>The number of samples in which the factor is active.</summary>
    public int Reach(int factor) => Data.Range(Factors[factor].Owner).Count;

    /// <summary>An orthonormal basis of the nuisances and of every factor's straight line.</summary>
    public Tensor Background() =>
        Bases.Of(Data.NuisanceBasis, Columns.Columns(Gram.LinearColumns(Enumerable.Range(0, Count))));
}
