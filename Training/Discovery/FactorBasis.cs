using Mssvae.Training.Model;

namespace Mssvae.Training.Discovery;

/// <summary>The splines of a set of candidates side by side, with their inner products with each other and with the genes.</summary>
internal sealed class FactorBasis
{
    private readonly Dictionary<int, Gram> _grams = [];

    public FactorBasis(CenteredData data, IReadOnlyList<Candidate> candidates)
    {
        (Data, Candidates) = (data, candidates);
        Splines = [.. candidates.Select(candidate => SplineBasis.Of(data, candidate))];
        Columns = torch.cat([torch.zeros(data.Samples, 0), .. Splines.Select(spline => spline.Columns)], 1);
        using Tensor products = Columns.t().mm(data.Values);
        Products = products.t().ToFloats();
    }

    public CenteredData Data { get; }

    public IReadOnlyList<Candidate> Candidates { get; }

    public IReadOnlyList<SplineBasis> Splines { get; }

    public Tensor Columns { get; }

    public int Count => Candidates.Count;

    /// <summary>Genes by columns.</summary>
    private float[] Products { get; }

    public ReadOnlyMemory<float> ProductsOf(int gene) =>
        Products.AsMemory(gene * Count * SplineBasis.Size, Count * SplineBasis.Size);

    /// <summary>The number of samples in which the factor is active.</summary>
    public int Reach(int factor) => Data.Range(Candidates[factor].Owner).Count;

    /// <summary>The inner products over one group's rows, or over all.</summary>
    public Gram GramOf(int owner = MultiStudyVae.Shared) =>
        _grams.TryGetValue(owner, out Gram? gram) ? gram : _grams[owner] = new Gram(Data.Rows(Columns, owner));
}
