using System.Numerics.Tensors;

namespace Mssvae.Training.Search;

/// <summary>
/// Chooses a gene's factors: each enters while its gain in likelihood outweighs the cost of a slab entry.
/// One instance serves one thread.
/// </summary>
internal sealed class FactorSelection(FactorBasis basis, Gram gram)
{
    /// <summary>Of an entry of W, before anything is known of its program: one gene in twenty.</summary>
    public const double LogPriorOdds = -3;

    private const int Size = SplineBasis.Size;

    // Each row is a chosen column made orthonormal to the earlier ones, as its inner products with all columns.
    private readonly Matrix<double> _chosenColumns = new(MostFactors(basis) * Size, gram.Size);

    // What the chosen columns leave of the gene's inner products, and of each factor's products with itself.
    private readonly double[] _products = new double[gram.Size];
    private readonly Matrix<double>[] _blocks = [.. basis.Factors.Select(_ => new Matrix<double>(Size, Size))];
    private readonly Matrix<double> _scratch = new(Size, Size);

    // What the chosen columns leave of the gene's sum of squares.
    private double _squares;
    private double _samples;

    /// <summary>
    /// The log odds that an entry is in the slab, from the sums of squares that a line and a curve explain.
    /// The slab is an even mix of the two, and each pays for its parameters as in the Bayesian information criterion:
    /// log(e^line + e^curve) − ½ log reach + prior, where each gains −½ samples × log(1 − explained / before).
    /// </summary>
    public static double LogOdds(double linear, double curved, double before, double samples, int reach)
    {
        double Gain(double explained) => -0.5 * samples * Math.Log(Math.Max(1e-6, 1 - (explained / before)));
        double costOfBends = 0.5 * (Size - 1) * Math.Log(reach);
        double line = Gain(linear);
        double curve = Gain(curved) - costOfBends;
        double either = Math.Max(line, curve) + Math.Log(1 + Math.Exp(-Math.Abs(line - curve)));
        return either - Cost(reach);
    }

    public static double Cost(int reach) => (0.5 * Math.Log(reach)) - LogPriorOdds;

    /// <param name="squares">The gene's sum of squares.</param>
    public List<int> Choose(int gene, double squares)
    {
        Reset(gene);
        _squares = squares;
        _samples = basis.SamplesOf(gene);
        List<int> chosen = [];
        while (chosen.Count < MostFactors(basis) && _squares > 1e-6)
        {
            int best = BestAddition(chosen, _squares);
            if (best < 0)
            {
                break;
            }

            for (int column = 0; column < Size; column++)
            {
                Absorb((best * Size) + column, position: (chosen.Count * Size) + column);
            }

            chosen.Add(best);
        }

        return chosen;
    }

    private static int MostFactors(FactorBasis basis) => Math.Clamp(basis.Data.Samples / (3 * Size), 1, 8);

    private void Reset(int gene)
    {
        TensorPrimitives.ConvertChecked<float, double>(basis.ProductsOf(gene), _products);
        for (int factor = 0; factor < basis.Count; factor++)
        {
            int start = factor * Size;
            for (int row = 0; row < Size; row++)
            {
                gram.Row(start + row).Slice(start, Size).CopyTo(_blocks[factor].Row(row));
            }
        }
    }

    // -1 if no factor is more likely there than not.
    private int BestAddition(List<int> chosen, double squares)
    {
        int best = -1;
        double bestOdds = 0;
        for (int factor = 0; factor < basis.Count; factor++)
        {
            double odds = chosen.Contains(factor) ? 0 : Odds(factor, squares);
            if (odds > bestOdds)
            {
                best = factor;
                bestOdds = odds;
            }
        }

        return best;
    }

    // Gaussian elimination on the factor's block gives what its line, and then its whole curve, would explain.
    private double Odds(int factor, double squares)
    {
        Matrix<double> block = _scratch;
        Span<double> products = stackalloc double[Size];
        _blocks[factor].Cells.CopyTo(block.Cells);
        _products.AsSpan(factor * Size, Size).CopyTo(products);
        double linear = products[0] * products[0] / block[0, 0];
        double curved = 0;
        for (int pivot = 0; pivot < Size; pivot++)
        {
            double inverse = 1 / block[pivot, pivot];
            curved += products[pivot] * products[pivot] * inverse;
            for (int row = pivot + 1; row < Size; row++)
            {
                double multiple = block[pivot, row] * inverse;
                products[row] -= multiple * products[pivot];
                for (int column = row; column < Size; column++)
                {
                    block[row, column] -= multiple * block[pivot, column];
                }
            }
        }

        // Most entries explain too little to be worth the logarithms.
        return curved * _samples < 4 * squares
            ? LogPriorOdds
            : LogOdds(linear, curved, squares, _samples, basis.Reach(factor));
    }

    // One step of a Cholesky factorisation.
    private void Absorb(int column, int position)
    {
        Span<double> row = _chosenColumns.Row(position);
        gram.Row(column).CopyTo(row);
        for (int earlier = 0; earlier < position; earlier++)
        {
            ReadOnlySpan<double> earlierRow = _chosenColumns.Row(earlier);
            TensorPrimitives.MultiplyAdd(earlierRow, -earlierRow[column], row, row);
        }

        double length = Math.Sqrt(row[column]);
        double coefficient = _products[column] / length;
        TensorPrimitives.Divide(row, length, row);
        TensorPrimitives.MultiplyAdd(row, -coefficient, _products, _products);
        for (int factor = 0; factor < basis.Count; factor++)
        {
            SubtractOuterProduct(_blocks[factor], row.Slice(factor * Size, Size));
        }

        _squares -= coefficient * coefficient;
    }

    // The blocks are symmetric, and only their upper triangles are read.
    private static void SubtractOuterProduct(Matrix<double> block, ReadOnlySpan<double> vector)
    {
        for (int row = 0; row < Size; row++)
        {
            Span<double> cells = block.Row(row);
            double factor = vector[row];
            for (int column = row; column < Size; column++)
            {
                cells[column] -= factor * vector[column];
            }
        }
    }
}
