using System.Numerics;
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

    // Per factor.
    private readonly double[] _costs;
    private readonly double[] _costsOfBends;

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
        int[] reaches =
        [
            .. Enumerable.Range(0, _width).Select(factor => factor < basis.Count ? basis.Reach(factor) : 1),
        ];
        _costs = Array.ConvertAll(reaches, Cost);
        _costsOfBends = Array.ConvertAll(reaches, CostOfBends);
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
        double line = Gain(linear);
        double curve = Gain(curved) - CostOfBends(reach);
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

            Absorb(best, earlier: (chosen.Count - 1) * Size);
        }

        return chosen;
    }

    private static double CostOfBends(int reach) => 0.5 * (Size - 1) * Math.Log(reach);

    private static Span<Vector<double>> Vectors(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Add(Vector<double> sum, Vector<double> cells, double weight) =>
        Vector.MultiplyAddEstimate(cells, new(weight), sum);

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
        for (int first = 0; first < _basis.Count; first += Vector<double>.Count)
        {
            (Vector<double> linear, Vector<double> curved) = Explained(first);

            // Most entries explain too little to be worth the logarithms: a gain is at most
            // ½ samples × explained / left, and the mix of line and curve adds less than one to the larger.
            Vector<double> ofCurve = MostGain(curved) - new Vector<double>(_costsOfBends, first);
            Vector<double> mostOdds =
                Vector.MaxNative(MostGain(linear), ofCurve) + Vector<double>.One - new Vector<double>(_costs, first);
            if (!Vector.GreaterThanAny(mostOdds, new Vector<double>(best.Odds)))
            {
                continue;
            }

            for (int lane = 0; lane < Math.Min(Vector<double>.Count, _basis.Count - first); lane++)
            {
                if (mostOdds[lane] > best.Odds && !chosen.Contains(first + lane))
                {
                    double odds = LogOdds(linear[lane], curved[lane], _squares, _samples, _basis.Reach(first + lane));
                    best = odds > best.Odds ? (first + lane, odds) : best;
                }
            }
        }

        return best.Factor;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> MostGain(Vector<double> explained) =>
        0.5 * _samples * explained / Vector.MaxNative(new(Tiny), new Vector<double>(_squares) - explained);

    // For the factors from the first on. With G as a factor's block and b as the gene's products with its columns, its
    // curve explains bᵀG⁻¹b. Gaussian elimination splits that into one term for each column: product² / pivot.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (Vector<double> Linear, Vector<double> Curved) Explained(int first)
    {
        ref double blocks = ref _blocks.Cells[first];
        ref double products = ref _products[first];
        nuint width = (nuint)_width;
        BlockRow line = BlockRow.Load(ref blocks, ref products, width, 0);
        BlockRow bend1 = BlockRow.Load(ref blocks, ref products, width, 1);
        BlockRow bend2 = BlockRow.Load(ref blocks, ref products, width, 2);
        BlockRow bend3 = BlockRow.Load(ref blocks, ref products, width, 3);
        BlockRow bend4 = BlockRow.Load(ref blocks, ref products, width, 4);

        Vector<double> overPivot = Vector<double>.One / line.Cell0;
        Vector<double> byLine = line.Product * line.Product * overPivot;
        bend1.Subtract(line, line.Cell1 * overPivot);
        bend2.Subtract(line, line.Cell2 * overPivot);
        bend3.Subtract(line, line.Cell3 * overPivot);
        bend4.Subtract(line, line.Cell4 * overPivot);

        overPivot = Vector<double>.One / bend1.Cell1;
        Vector<double> byBend1 = bend1.Product * bend1.Product * overPivot;
        bend2.Subtract(bend1, bend1.Cell2 * overPivot);
        bend3.Subtract(bend1, bend1.Cell3 * overPivot);
        bend4.Subtract(bend1, bend1.Cell4 * overPivot);

        overPivot = Vector<double>.One / bend2.Cell2;
        Vector<double> byBend2 = bend2.Product * bend2.Product * overPivot;
        bend3.Subtract(bend2, bend2.Cell3 * overPivot);
        bend4.Subtract(bend2, bend2.Cell4 * overPivot);

        overPivot = Vector<double>.One / bend3.Cell3;
        Vector<double> byBend3 = bend3.Product * bend3.Product * overPivot;
        bend4.Subtract(bend3, bend3.Cell4 * overPivot);

        Vector<double> byBend4 = bend4.Product * bend4.Product / bend4.Cell4;
        return (byLine, byLine + byBend1 + byBend2 + byBend3 + byBend4);
    }

    // Five steps of a Cholesky factorisation at once, so that each earlier row is read once for all of them. With Q as
    // the earlier rows, and L Lᵀ as what they leave of the factor's block, the new rows are L⁻¹ (gram − Q[:, factor]ᵀ Q).
    // What is subtracted is kept with a minus, so that each term is one multiply-add.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Absorb(int factor, int earlier)
    {
        OfColumns* minusEarlier = stackalloc OfColumns[earlier];
        OfColumns* minusLower = stackalloc OfColumns[Size];
        for (int row = 0; row < earlier; row++)
        {
            for (int column = 0; column < Size; column++)
            {
                minusEarlier[row][column] = -_chosenColumns[row, (column * _width) + factor];
            }
        }

        OfColumns overDiagonal = FactorOwnBlock(factor, minusLower);
        OfColumns minusCoefficients = TakeFromGene(factor, minusLower, overDiagonal);
        int perRow = Size * _width / Vector<double>.Count;
        fixed (
            Vector<double>* gram = Vectors(_gram.Row(factor * Size)),
                rows = Vectors(_chosenColumns.Cells),
                products = Vectors(_products)
        )
        {
            for (int at = 0; at < perRow; at++)
            {
                Vector<double> first = gram[at];
                Vector<double> second = gram[at + perRow];
                Vector<double> third = gram[at + (2 * perRow)];
                Vector<double> fourth = gram[at + (3 * perRow)];
                Vector<double> fifth = gram[at + (4 * perRow)];
                Vector<double>* cells = rows + at;
                double* weight = (double*)minusEarlier;
                for (int row = 0; row < earlier; row++, cells += perRow, weight += Size)
                {
                    Vector<double> cell = *cells;
                    first = Add(first, cell, weight[0]);
                    second = Add(second, cell, weight[1]);
                    third = Add(third, cell, weight[2]);
                    fourth = Add(fourth, cell, weight[3]);
                    fifth = Add(fifth, cell, weight[4]);
                }

                // L⁻¹, by forward substitution.
                first *= overDiagonal[0];
                second = Add(second, first, minusLower[1][0]) * overDiagonal[1];
                third = Add(Add(third, first, minusLower[2][0]), second, minusLower[2][1]) * overDiagonal[2];
                fourth = Add(Add(fourth, first, minusLower[3][0]), second, minusLower[3][1]);
                fourth = Add(fourth, third, minusLower[3][2]) * overDiagonal[3];
                fifth = Add(Add(fifth, first, minusLower[4][0]), second, minusLower[4][1]);
                fifth = Add(Add(fifth, third, minusLower[4][2]), fourth, minusLower[4][3]) * overDiagonal[4];
                cells[0] = first;
                cells[perRow] = second;
                cells[2 * perRow] = third;
                cells[3 * perRow] = fourth;
                cells[4 * perRow] = fifth;

                Vector<double> left = Add(Add(products[at], first, minusCoefficients[0]), second, minusCoefficients[1]);
                left = Add(Add(left, third, minusCoefficients[2]), fourth, minusCoefficients[3]);
                products[at] = Add(left, fifth, minusCoefficients[4]);
            }

            ShrinkBlocks(rows + (earlier * perRow));
        }
    }

    // L, for what is left of the factor's own block. Returns one over its diagonal.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe OfColumns FactorOwnBlock(int factor, OfColumns* minusLower)
    {
        OfColumns overDiagonal = default;
        for (int row = 0; row < Size; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                double cell = _blocks[column, (row * _width) + factor];
                for (int before = 0; before < column; before++)
                {
                    cell -= minusLower[row][before] * minusLower[column][before];
                }

                if (column == row)
                {
                    overDiagonal[row] = 1 / Math.Sqrt(cell);
                }
                else
                {
                    minusLower[row][column] = -cell * overDiagonal[column];
                }
            }
        }

        return overDiagonal;
    }

    // The gene's coefficients on the five new rows are L⁻¹b, and their squares leave its sum of squares.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe OfColumns TakeFromGene(int factor, OfColumns* minusLower, in OfColumns overDiagonal)
    {
        OfColumns minusCoefficients = default;
        for (int row = 0; row < Size; row++)
        {
            double product = _products[(row * _width) + factor];
            for (int column = 0; column < row; column++)
            {
                product -= minusLower[row][column] * minusCoefficients[column];
            }

            minusCoefficients[row] = -product * overDiagonal[row];
            _squares -= minusCoefficients[row] * minusCoefficients[row];
        }

        return minusCoefficients;
    }

    // The blocks are symmetric, and only their upper triangles are read.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void ShrinkBlocks(Vector<double>* newRows)
    {
        nint perColumn = _width / Vector<double>.Count;
        nint perRow = Size * perColumn;
        fixed (Vector<double>* blocks = Vectors(_blocks.Cells))
        {
            for (nint at = 0; at < perRow; at++)
            {
                Vector<double>* cells = blocks + (at / perColumn * perRow);
                Vector<double>* ofUpper = newRows + at;
                for (nint other = at; other < perRow; other += perColumn)
                {
                    Vector<double>* ofOther = newRows + other;
                    Vector<double> sum = ofUpper[0] * ofOther[0];
                    sum = Vector.MultiplyAddEstimate(ofUpper[perRow], ofOther[perRow], sum);
                    sum = Vector.MultiplyAddEstimate(ofUpper[2 * perRow], ofOther[2 * perRow], sum);
                    sum = Vector.MultiplyAddEstimate(ofUpper[3 * perRow], ofOther[3 * perRow], sum);
                    cells[other] -= Vector.MultiplyAddEstimate(ofUpper[4 * perRow], ofOther[4 * perRow], sum);
                }
            }
        }
    }

    // A row of several factors' blocks, with the gene's products beside it. The compiler drops what is never read.
    private struct BlockRow
    {
        public Vector<double> Cell0;
        public Vector<double> Cell1;
        public Vector<double> Cell2;
        public Vector<double> Cell3;
        public Vector<double> Cell4;
        public Vector<double> Product;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static BlockRow Load(ref double blocks, ref double products, nuint width, nuint row) =>
            new()
            {
                Cell0 = Vector.LoadUnsafe(ref blocks, row * Size * width),
                Cell1 = Vector.LoadUnsafe(ref blocks, ((row * Size) + 1) * width),
                Cell2 = Vector.LoadUnsafe(ref blocks, ((row * Size) + 2) * width),
                Cell3 = Vector.LoadUnsafe(ref blocks, ((row * Size) + 3) * width),
                Cell4 = Vector.LoadUnsafe(ref blocks, ((row * Size) + 4) * width),
                Product = Vector.LoadUnsafe(ref products, row * width),
            };

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Subtract(in BlockRow pivot, Vector<double> multiple)
        {
            Cell1 -= multiple * pivot.Cell1;
            Cell2 -= multiple * pivot.Cell2;
            Cell3 -= multiple * pivot.Cell3;
            Cell4 -= multiple * pivot.Cell4;
            Product -= multiple * pivot.Product;
        }
    }

    [InlineArray(Size)]
    private struct OfColumns
    {
        private double _first;
    }
}
