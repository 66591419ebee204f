using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>The groups, batches and covariates of weighted samples, as columns to regress out.</summary>
internal sealed class Design
{
    // Batch columns are centred and slightly penalised: zero then means the average batch, and where a batch coincides
    // with a group, the difference goes to the group.
    private const double BatchRidge = 0.01;

    private readonly Tensor _inverseGram;

    /// <param name="weighted">Does to columns what was done to the data.</param>
    public Design(Cohort cohort, Func<Tensor, Tensor> weighted)
    {
        Tensor batches = cohort.Batches.OneHot();
        Groups = cohort.Groups.Levels.Count;
        Columns = weighted(
            torch.cat([cohort.Groups.OneHot(), batches - batches.MeanRow(), cohort.Covariates.Columns(cohort.Count)], 1)
        );
        Basis = Bases.Of(Columns);

        Tensor ridge = torch.cat([torch.full([Groups], 1e-9), torch.full([cohort.Nuisances], BatchRidge)]);
        Tensor exact = Columns.@double();
        _inverseGram = torch.linalg.inv(exact.t().mm(exact) + ridge.@double().diag());
    }

    public int Groups { get; }

    /// <summary>Samples by groups, batches and covariates.</summary>
    public Tensor Columns { get; }

    public Tensor Basis { get; }

    /// <summary>The part of <see cref="Columns"/> that is not the groups.</summary>
    public Tensor Nuisance => Columns.narrow(1, Groups, Columns.shape[1] - Groups);

    /// <summary>Columns by genes: (C′C + ridge)⁻¹ C′ data, where C′ data = C′ Basis × products.</summary>
    /// <param name="products">Of <see cref="Basis"/> with the data.</param>
    public Tensor Coefficients(Tensor products) =>
        _inverseGram.mm(Columns.t().mm(Basis).@double()).@float().mm(products);
}
