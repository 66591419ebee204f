using System.Collections.Concurrent;

namespace Mssvae.Training.Search;

/// <summary>
/// Regresses genes on an orthonormal basis, each in the samples that measured it. It belongs to the dispose scope that
/// made it.
/// </summary>
internal sealed class Projection
{
    // A direction with less of its squared length in a gene's samples tells nothing of that gene.
    private const double LeastLength = 1e-3;

    // A pattern's fit takes a scattered gap for a zero. Each round leaves only the gaps' share of that error.
    private const int RoundsForScattered = 3;

    private readonly Tensor _basis;
    private readonly Gaps? _gaps;
    private readonly ConcurrentDictionary<int, Matrix<float>> _inverseGrams = [];

    public Projection(Tensor basis, Gaps? gaps)
    {
        _basis = basis;
        _gaps = basis.shape[1] == 0 ? null : gaps;
    }

    /// <summary>Takes the fit out of the values, and gives its coefficients, columns by genes.</summary>
    /// <param name="genes">The position of each of the values' genes among those of the gaps.</param>
    public Tensor RemoveFrom(BlockMatrix values, IReadOnlyList<int> genes)
    {
        Tensor total = torch.zeros(_basis.shape[1], values.Genes);
        for (int round = 0; round < (_gaps?.AreScattered == true ? RoundsForScattered : 1); round++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor coefficients = Solved(values.Products(_basis), genes);
            values.Subtract(_basis, coefficients);
            total.add_(coefficients);
        }

        return total;
    }

    private Tensor Solved(Tensor products, IReadOnlyList<int> genes)
    {
        if (_gaps is null)
        {
            return products;
        }

        foreach (
            IGrouping<int, int> alike in Enumerable
                .Range(0, genes.Count)
                .GroupBy(column => _gaps.PatternOf[genes[column]])
        )
        {
            products.index_copy_(
                1,
                Tensors.Indices(alike),
                InverseGram(alike.Key).ToTensor().mm(products.Columns(alike))
            );
        }

        return products;
    }

    private Matrix<float> InverseGram(int pattern)
    {
        if (!_inverseGrams.TryGetValue(pattern, out Matrix<float> inverse))
        {
            Tensor seen = (_basis * _gaps!.Patterns[pattern].Rows).@double();
            (Tensor lengths, Tensor directions) = torch.linalg.eigh(seen.t().mm(seen), 'L');
            Tensor inverseLengths = (lengths > LeastLength) / lengths.clamp_min(LeastLength);
            inverse = (directions * inverseLengths).mm(directions.t()).ToMatrix();
            _inverseGrams[pattern] = inverse;
        }

        return inverse;
    }
}
