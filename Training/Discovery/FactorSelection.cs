using System.Numerics.Tensors;

namespace Mssvae.Training.Discovery;

/// <summary>
/// Chooses a gene's factors: each enters while its gain in likelihood outweighs the cost of a slab entry.
/// One instance serves one thread.
/// </summary>
internal sealed class FactorSelection(FactorBasis basis, Gram gram)
{
    private const int Size = SplineBasis.Size;
    private const double LogPriorOdds = -3;

    // Each row is a chosen column made orthonormal to the earlier ones, as its inner products with all columns.
    private readonly double[] _rows = new double[MostFactors(basis) * Size * gram.Size];
    private readonly double[] _products = new double[gram.Size];
    private readonly double[] _blocks = new double[basis.Count * Size * Size];

    /// <summary>
    /// The log odds that an entry is in the slab, from the sums of squares that a line and a curve explain.
    /// The slab is an even mix of the two, and each pays for its parameters as in the Bayesian information criterion.
    /// </summary>
    public static double LogOdds(double linear, double curved, double before, int samples, int reach)
    {
        double Gain(double explained) => -0.5 * samples * Math.Log(Math.Max(1e-6, 1 - (explained / before)));
        double line = Gain(linear),
            curve = Gain(curved) - (0.5 * (Size - 1) * Math.Log((reach / 10.0) + 1));
        return Math.Max(line, curve)
            + Math.Log(1 + Math.Exp(-Math.Abs(line - curve)))
            - (0.5 * Math.Log(reach))
            + LogPriorOdds;
    }

    public List<int> Choose(int gene, double squares)
    {
        TensorPrimitives.ConvertChecked<float, double>(basis.ProductsOf(gene).Span, _products);
        for (int cell = 0; cell < _blocks.Length; cell++)
        {
            int row = cell / Size;
            _blocks[cell] = gram[row, (row / Size * Size) + (cell % Size)];
        }

        List<int> chosen = [];
        while (chosen.Count < MostFactors(basis) && squares > 1e-6)
        {
            (int best, double bestOdds) = (-1, 0);
            for (int factor = 0; factor < basis.Count; factor++)
            {
                if (!chosen.Contains(factor) && Odds(factor, squares) is double odds && odds > bestOdds)
                {
                    (best, bestOdds) = (factor, odds);
                }
            }

            if (best < 0)
            {
                break;
            }

            for (int column = 0; column < Size; column++)
            {
                squares -= Absorb((best * Size) + column, (chosen.Count * Size) + column);
            }

            chosen.Add(best);
        }

        return chosen;
    }

    private static int MostFactors(FactorBasis basis) => Math.Clamp(basis.Data.Samples / (3 * Size), 1, 8);

    private double Odds(int factor, double squares)
    {
        Span<double> block = stackalloc double[Size * Size],
            products = stackalloc double[Size];
        _blocks.AsSpan(factor * Size * Size, Size * Size).CopyTo(block);
        _products.AsSpan(factor * Size, Size).CopyTo(products);
        double linear = products[0] * products[0] / block[0],
            curved = 0;
        for (int pivot = 0; pivot < Size; pivot++)
        {
            double inverse = 1 / block[(pivot * Size) + pivot];
            curved += products[pivot] * products[pivot] * inverse;
            for (int row = pivot + 1; row < Size; row++)
            {
                double multiple = block[(pivot * Size) + row] * inverse;
                products[row] -= multiple * products[pivot];
                for (int column = row; column < Size; column++)
                {
                    block[(row * Size) + column] -= multiple * block[(pivot * Size) + column];
                }
            }
        }

        // Most entries explain too little to be worth the logarithms.
        return curved * basis.Data.Samples < 4 * squares
            ? LogPriorOdds
            : LogOdds(linear, curved, squares, basis.Data.Samples, basis.Reach(factor));
    }

    // One step of a Cholesky factorisation. Returns the sum of squares that the column explains.
    private double Absorb(int column, int position)
    {
        Span<double> row = _rows.AsSpan(position * gram.Size, gram.Size);
        for (int other = 0; other < row.Length; other++)
        {
            row[other] = gram[column, other];
        }

        for (int earlier = 0; earlier < position; earlier++)
        {
            ReadOnlySpan<double> earlierRow = _rows.AsSpan(earlier * gram.Size, gram.Size);
            TensorPrimitives.MultiplyAdd(earlierRow, -earlierRow[column], row, row);
        }

        double length = Math.Sqrt(row[column]),
            coefficient = _products[column] / length;
        TensorPrimitives.Divide(row, length, row);
        TensorPrimitives.MultiplyAdd(row, -coefficient, _products, _products);
        for (int cell = 0, first = 0; first < row.Length; first++)
        {
            for (int second = first / Size * Size, end = second + Size; second < end; second++)
            {
                _blocks[cell++] -= row[first] * row[second];
            }
        }

        return coefficient * coefficient;
    }
}
