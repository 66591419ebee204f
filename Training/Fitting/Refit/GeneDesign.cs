using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>
/// A weighted regression for each of a few genes at once. A gene's columns are a constant, its own factors, and the
/// groups, batches and covariates that all genes have. Tensors have a row per gene.
/// </summary>
internal sealed class GeneDesign
{
    private readonly Tensor _own;
    private readonly Tensor _conditions;
    private readonly ConditionPairs _pairs;

    /// <param name="factorsOfGenes">As many for each gene.</param>
    public GeneDesign(DecoderInput input, ConditionPairs pairs, int[][] factorsOfGenes)
    {
        Tensor columns = torch.cat([input.Factors.t(), torch.ones(1, input.Factors.shape[0])]);
        int constant = (int)input.Factors.shape[1];
        _own = columns
            .Rows(factorsOfGenes.SelectMany(factors => factors.Prepend(constant)))
            .view(factorsOfGenes.Length, -1, columns.shape[1]);
        _conditions = input.Covariates;
        _pairs = pairs;
    }

    /// <summary>Genes by samples.</summary>
    public Tensor Fitted(Tensor coefficients)
    {
        Tensor[] parts = coefficients.split([_own.shape[1], _conditions.shape[1]], 1);
        return parts[0].unsqueeze(1).bmm(_own).squeeze(1).addmm_(parts[1], _conditions.t());
    }

    /// <summary>(X′ weights X + ridge)⁻¹ (X′ targets − pull).</summary>
    /// <param name="ridge">Per gene and column.</param>
    public Tensor Solve(Tensor weights, Tensor targets, Tensor ridge, Tensor pull)
    {
        Tensor weighted = _own * weights.unsqueeze(1);
        Tensor mixed = weighted.matmul(_conditions);
        Tensor upper = torch.cat([weighted.bmm(_own.transpose(1, 2)), mixed], 2);
        Tensor lower = torch.cat([mixed.transpose(1, 2), _pairs.Gram(weights)], 2);
        Tensor gram = torch.cat([upper, lower], 1).@double() + ridge.diag_embed();
        Tensor products = torch.cat([_own.bmm(targets.unsqueeze(2)).squeeze(2), targets.mm(_conditions)], 1);
        return torch.linalg.solve(gram, (products - pull).@double().unsqueeze(2)).squeeze(2).@float();
    }
}

/// <summary>The products of those pairs of conditions that meet in some sample. No two groups do.</summary>
internal sealed class ConditionPairs
{
    private readonly long _count;
    private readonly Tensor _cells;
    private readonly Tensor _products;

    /// <param name="conditions">Samples by conditions.</param>
    public ConditionPairs(Tensor conditions)
    {
        _count = conditions.shape[1];
        int[] cells = conditions.abs().t().mm(conditions.abs()).ToFloats().IndicesWhere(overlap => overlap > 0);
        _cells = Tensors.Indices(cells);
        _products =
            conditions.Columns(cells.Select(cell => cell / (int)_count))
            * conditions.Columns(cells.Select(cell => cell % (int)_count));
    }

    /// <summary>Genes by conditions by conditions.</summary>
    /// <param name="weights">Genes by samples.</param>
    public Tensor Gram(Tensor weights) =>
        torch
            .zeros(weights.shape[0], _count * _count)
            .index_copy_(1, _cells, weights.mm(_products))
            .view(-1, _count, _count);
}
