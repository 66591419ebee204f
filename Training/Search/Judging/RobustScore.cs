using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mssvae.Training.Search;

/// <summary>A score of genes at unit length, with its extremes pulled in.</summary>
internal sealed class RobustScore
{
    // The scores of this many samples at each end are pulled in, so that no program can rest on them alone.
    private const int PulledInSamples = 3;

    // Where one gene is nearly all of a score, what the others leave is mostly the error of pulling in.
    private const double LeastShareOfOthers = 0.02;

    private readonly double _squares;
    private readonly double _retained;

    /// <param name="robust">Pulled in, and without what has been removed from the genes.</param>
    public RobustScore(ReadOnlySpan<float> plain, ReadOnlySpan<float> robust)
    {
        _squares = TensorPrimitives.SumOfSquares(robust);
        _retained = TensorPrimitives.Dot(robust, plain) / (TensorPrimitives.SumOfSquares(plain) + Tiny);
        Shape = Shape.Of(robust, robust.Length);
    }

    public Shape Shape { get; }

    /// <summary>Samples by candidates, as the result is.</summary>
    public static Tensor PulledIn(Tensor scores) => PulledIn(scores.t().ToMatrix()).t();

    /// <param name="scores">Samples by candidates, as the values are.</param>
    /// <param name="basis">What has been removed from the genes, and is removed from the scores again.</param>
    public static (Tensor Values, RobustScore[] Each) Of(Tensor scores, Tensor basis)
    {
        Matrix<float> plain = scores.t().ToMatrix();
        Tensor values = PulledIn(plain);
        values.addmm_(values.mm(basis), basis.t(), 1, -1);
        RowMajor<float> robust = RowMajor.Of<float>(values);
        RobustScore OfRow(int row) => new(plain.Row(row), robust.RowSpan(row));
        return (values.t(), [.. Enumerable.Range(0, plain.Rows).Select(OfRow)]);
    }

    public static void PullIn(ReadOnlySpan<float> score, Span<float> destination)
    {
        int rank = Math.Min(PulledInSamples, score.Length / 4) + 1;
        TensorPrimitives.Clamp(score, -Highest(score, -1, rank), Highest(score, 1, rank), destination);
    }

    /// <summary>
    /// A gene's correlation with the score of the other genes. That score is s − own × gene, so the correlation is
    /// (product − own) / √(|s|² − 2 own × product + own²).
    /// </summary>
    /// <param name="product">Of the robust score with the gene.</param>
    /// <param name="weight">That the gene had in the score.</param>
    /// <param name="seen">The score's squares in the samples that measured the gene; null if all did.</param>
    public double Correlation(double product, double weight, double? seen)
    {
        double squares = seen ?? _squares;
        double own = weight * _retained;
        double squaresOfOthers = squares - (2 * own * product) + (own * own);
        double correlation =
            (product - own) / Math.Sqrt(Math.Max(squaresOfOthers, LeastShareOfOthers * squares) + Tiny);

        // Genes that oppose their own score are what taking out a score of those same genes leaves, and no program.
        return correlation * weight >= 0 ? correlation : 0;
    }

    private static Tensor PulledIn(Matrix<float> rows)
    {
        Tensor pulled = torch.empty(rows.Rows, rows.Columns);
        Span<float> cells = pulled.Floats();
        for (int row = 0; row < rows.Rows; row++)
        {
            PullIn(rows.Row(row), cells.Slice(row * rows.Columns, rows.Columns));
        }

        return pulled;
    }

    // Among the values times the sign, the one of the given rank.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Highest(ReadOnlySpan<float> values, float sign, int rank)
    {
        Span<float> rising = stackalloc float[rank];
        rising.Fill(float.NegativeInfinity);
        for (int start = 0; start < values.Length; start += Vector<float>.Count)
        {
            ReadOnlySpan<float> rest = values[start..];
            bool isWhole = rest.Length >= Vector<float>.Count;
            if (isWhole && !Vector.GreaterThanAny(sign * new Vector<float>(rest), new Vector<float>(rising[0])))
            {
                continue;
            }

            foreach (float value in isWhole ? rest[..Vector<float>.Count] : rest)
            {
                Insert(sign * value, rising);
            }
        }

        return rising[0];
    }

    // In the place of the lowest, if it is higher.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Insert(float value, Span<float> rising)
    {
        for (int place = 0; place < rising.Length && value > rising[place]; place++)
        {
            rising[Math.Max(0, place - 1)] = rising[place];
            rising[place] = value;
        }
    }
}
