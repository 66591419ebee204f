using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Mssvae.Training.Search.SplineBasis;

namespace Mssvae.Training.Search;

/// <summary>
/// Chooses a gene's factors: each enters while its gain in likelihood outweighs the cost of a slab entry.
/// One instance serves one thread. It weighs several factors at once, so its rows have the first column of every
/// factor, then every second one, and so on.
/// </summary>
internal sealed class FactorSelection
{
    /// <summary>Of an entry of W, before anything is known of its program: one gene in twenty.</summary>
    public const double LogPriorOdds = -3;

    private readonly FactorBasis _basis;

    // The factors, with the padding to whole vectors.
    private readonly int _width;
    private readonly Matrix<double> _gram;

    // Each row is a chosen column made orthonormal to the earlier ones, as its inner products with all columns.
    private readonly Matrix<double> _chosenColumns;

    // What the chosen columns leave of the gene's inner products, and of each factor's products with itself.
    private readonly double[] _products;
    private readonly Matrix<double> _blocks;
    private readonly double[] _firstBlocks;

    // What the chosen columns leave of the gene's sum of squares.
    private double _squares;
    private double _samples;

    public FactorSelection(FactorBasis basis, Gram gram)
    {
        _basis = basis;
        _width = (basis.Count + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        _gram = new Matrix<double>(gram.Size, Size * _width);
        _chosenColumns = new Matrix<double>(MostFactors * Size, Size * _width);
        _products = new double[Size * _width];
        _blocks = new Matrix<double>(Size, Size * _width);
        for (int row = 0; row < gram.Size; row++)
        {
            for (int column = 0; column < gram.Size; column++)
            {
                _gram[row, Place(column)] = gram[row, column];
                if (row / Size == column / Size)
                {
                    _blocks[row % Size, Place(column)] = gram[row, column];
                }
            }
        }

        _firstBlocks = _blocks.Cells.ToArray();
    }

    private int MostFactors => Math.Clamp(_basis.Data.Samples / (3 * Size), 1, 8);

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
        Reset(gene, squares);
        List<int> chosen = [];
        while (_squares > 1e-6 && BestAddition(chosen) is int best)
        {
            chosen.Add(best);
            if (chosen.Count == MostFactors)
            {
                break;
            }

            int earlier = (chosen.Count - 1) * Size;
            WithoutEarlier(best, earlier);
            for (int column = 0; column < Size; column++)
            {
                Absorb((best * Size) + column, earlier + column, earlier);
            }
        }

        return chosen;
    }

    private static Span<Vector<double>> Vectors(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    // Gaussian elimination on a factor's block gives what its line, and then its whole curve, would explain.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (Vector<double> Linear, Vector<double> Curved) Explained(
        Span<Vector<double>> block,
        Span<Vector<double>> products
    )
    {
        Vector<double> linear = products[0] * products[0] / block[0];
        Vector<double> curved = default;
        for (int pivot = 0; pivot < Size; pivot++)
        {
            Span<Vector<double>> pivotRow = block.Slice(pivot * Size, Size);
            Vector<double> inverse = Vector<double>.One / pivotRow[pivot];
            curved += products[pivot] * products[pivot] * inverse;
            for (int row = pivot + 1; row < Size; row++)
            {
                Vector<double> multiple = pivotRow[row] * inverse;
                products[row] -= multiple * products[pivot];
                for (int column = row; column < Size; column++)
                {
                    block[(row * Size) + column] -= multiple * pivotRow[column];
                }
            }
        }

        return (linear, curved);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Place(int column) => (column % Size * _width) + (column / Size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Reset(int gene, double squares)
    {
        ReadOnlySpan<float> products = _basis.ProductsOf(gene);
        for (int column = 0; column < products.Length; column++)
        {
            _products[Place(column)] = products[column];
        }

        _firstBlocks.CopyTo(_blocks.Cells);
        _squares = squares;
        _samples = _basis.SamplesOf(gene);
    }

    // Null if no factor is more likely there than not.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int? BestAddition(List<int> chosen)
    {
        (int? Factor, double Odds) best = (null, 0);
        Span<Vector<double>> block = stackalloc Vector<double>[Size * Size];
        Span<Vector<double>> products = stackalloc Vector<double>[Size];
        for (int first = 0; first < _basis.Count; first += Vector<double>.Count)
        {
            Gather(_blocks.Cells[first..], block);
            Gather(_products.AsSpan(first), products);
            (Vector<double> linear, Vector<double> curved) = Explained(block, products);
            for (int lane = 0; lane < Math.Min(Vector<double>.Count, _basis.Count - first); lane++)
            {
                // Most entries explain too little to be worth the logarithms: the gain is at most
                // ½ samples × explained / left, and the prior costs more than the mix of line and curve can add.
                double mostGain = 0.5 * _samples * curved[lane] / Math.Max(Tiny, _squares - curved[lane]);
                if (mostGain + 1 + LogPriorOdds > best.Odds && !chosen.Contains(first + lane))
                {
                    double odds = LogOdds(linear[lane], curved[lane], _squares, _samples, _basis.Reach(first + lane));
                    best = odds > best.Odds ? (first + lane, odds) : best;
                }
            }
        }

        return best.Factor;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Gather(ReadOnlySpan<double> cells, Span<Vector<double>> destination)
    {
        for (int at = 0; at < destination.Length; at++)
        {
            destination[at] = new Vector<double>(cells[(at * _width)..]);
        }
    }

    // Starts a factor's rows as what the earlier rows leave of its columns. Each of those is read once for all five.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WithoutEarlier(int factor, int earlier)
    {
        int perColumn = _width / Vector<double>.Count;
        int perRow = Size * perColumn;
        Span<Vector<double>> gram = Vectors(_gram.Cells)[(factor * Size * perRow)..];
        Span<Vector<double>> rows = Vectors(_chosenColumns.Cells);
        Span<Vector<double>> own = rows[(earlier * perRow)..];
        Span<OfColumns> weights = stackalloc OfColumns[earlier];
        for (int row = 0; row < earlier; row++)
        {
            for (int column = 0; column < Size; column++)
            {
                weights[row][column] = _chosenColumns[row, (column * _width) + factor];
            }
        }

        for (int at = 0; at < perRow; at++)
        {
            Vector<double> first = gram[at];
            Vector<double> second = gram[at + perRow];
            Vector<double> third = gram[at + (2 * perRow)];
            Vector<double> fourth = gram[at + (3 * perRow)];
            Vector<double> fifth = gram[at + (4 * perRow)];
            for (int row = 0; row < weights.Length; row++)
            {
                Vector<double> cells = rows[(row * perRow) + at];
                ref OfColumns weight = ref weights[row];
                first -= cells * weight[0];
                second -= cells * weight[1];
                third -= cells * weight[2];
                fourth -= cells * weight[3];
                fifth -= cells * weight[4];
            }

            own[at] = first;
            own[at + perRow] = second;
            own[at + (2 * perRow)] = third;
            own[at + (3 * perRow)] = fourth;
            own[at + (4 * perRow)] = fifth;
        }
    }

    // One step of a Cholesky factorisation, for a row that has lost those of the earlier factors already.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Absorb(int column, int position, int firstOfFactor)
    {
        int place = Place(column);
        Span<double> row = _chosenColumns.Row(position);
        for (int earlier = firstOfFactor; earlier < position; earlier++)
        {
            MatrixMath.Subtract(row, _chosenColumns.Row(earlier), _chosenColumns[earlier, place]);
        }

        double length = Math.Sqrt(row[place]);
        double coefficient = _products[place] / length;
        TensorPrimitives.Multiply(row, 1 / length, row);
        MatrixMath.Subtract(_products, row, coefficient);
        _squares -= coefficient * coefficient;

        // The blocks are symmetric, and only their upper triangles are read.
        for (int upper = 0; upper < Size; upper++)
        {
            Span<Vector<double>> factors = Vectors(row.Slice(upper * _width, _width));
            for (int start = upper * _width; start < row.Length; start += _width)
            {
                Span<Vector<double>> cells = Vectors(_blocks.Row(upper).Slice(start, _width));
                Span<Vector<double>> others = Vectors(row.Slice(start, _width));
                for (int at = 0; at < cells.Length; at++)
                {
                    cells[at] -= factors[at] * others[at];
                }
            }
        }
    }

    [InlineArray(Size)]
    private struct OfColumns
    {
        private double _first;
    }
}
