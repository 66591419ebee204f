using Mssvae.Training.Model;

namespace Mssvae.Training.Regression;

/// <summary>
/// The splines of some candidates side by side, with their inner products with each other and the genes.
/// </summary>
internal sealed class FactorBasis
{
    private readonly Dictionary<int, Gram> _grams = [];
    private readonly Matrix<float> _geneProducts;

    public FactorBasis(CenteredData data, IReadOnlyList<Candidate> candidates)
    {
        Data = data;
        Candidates = candidates;
        Splines = [.. candidates.Select(candidate => SplineBasis.Of(data, candidate))];
        Columns = torch.cat([torch.zeros(data.Samples, 0), .. Splines.Select(spline => spline.Columns)], 1);
        using Tensor products = Columns.t().mm(data.Values);
        _geneProducts = products.t().ToMatrix();
    }

    public CenteredData Data { get; }

    public IReadOnlyList<Candidate> Candidates { get; }

    public IReadOnlyList<SplineBasis> Splines { get; }

    public Tensor Columns { get; }

    public int Count => Candidates.Count;

    /// <summary>The gene's inner product with each column.</summary>
    public ReadOnlySpan<float> ProductsOf(int gene) => _geneProducts.Row(gene);

    /// <summary>The number of samples in which the factor is active.</summary>
    public int Reach(int factor) => Data.Range(Candidates[factor].Owner).Count;

    /// <summary>The inner products over one group's rows, or over all.</summary>
    public Gram GramOf(int owner = MultiStudyVae.Shared)
    {
        if (!_grams.TryGetValue(owner, out Gram? gram))
        {
            gram = new Gram(Data.Rows(Columns, owner));
            _grams[owner] = gram;
        }

        return gram;
    }
}
