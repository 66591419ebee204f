namespace Mssvae.Training.Search;

/// <summary>Orthonormal columns over the samples. Removing one from the data costs one degree of freedom.</summary>
internal static class Bases
{
    // Below this share of a unit column's squared length, what is left of it is rounding.
    private const double Rounding = 1e-6;

    /// <summary>The basis with no column.</summary>
    public static Tensor None(long samples) => torch.zeros([samples, 0]);

    /// <summary>An orthonormal basis of all the given columns.</summary>
    public static Tensor Of(params Tensor[] columns)
    {
        Tensor all = torch.cat(columns, 1);
        return Beyond(None(all.shape[0]), all);
    }

    /// <summary>An orthonormal basis of what the columns add to another one.</summary>
    public static Tensor Beyond(Tensor basis, Tensor columns)
    {
        if (columns.shape[1] == 0)
        {
            return columns;
        }

        using DisposeScope scope = torch.NewDisposeScope();
        Tensor added = UnitColumns(columns).Without(basis).@double();
        (Tensor lengths, Tensor directions) = torch.linalg.eigh(added.t().mm(added), 'L');
        int[] kept = lengths.ToDoubles().IndicesWhere(length => length > Rounding);
        Tensor whitening = directions.Columns(kept) / lengths.Rows(kept).sqrt();
        return added.mm(whitening).@float().MoveToOuterDisposeScope();
    }

    /// <summary>What is left of some columns once the basis is regressed out.</summary>
    public static Tensor Without(this Tensor columns, Tensor basis) =>
        columns.addmm(basis, basis.t().mm(columns), 1, -1);

    /// <summary>The share of a degree of freedom that each sample keeps once the basis is removed.</summary>
    public static Tensor Freedom(Tensor basis) => (1 - basis.square().sum([1])).clamp_min(0);

    public static Tensor UnitColumns(Tensor columns) => columns / columns.ColumnLengths();
}
