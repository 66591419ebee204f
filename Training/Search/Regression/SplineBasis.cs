using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace Mssvae.Training.Search;

/// <summary>
/// A natural cubic spline of one factor, with orthonormal columns of which the first is the factor itself.
/// </summary>
/// <param name="Columns">Samples by <see cref="Size"/>, weighted and centred as the data are.</param>
/// <param name="Grid">The columns, up to a constant, at evenly spaced quantiles of the factor.</param>
internal sealed record SplineBasis(Tensor Columns, Matrix<double> Grid, bool IsClustered)
{
    public const int Size = 5;
    private const int GridSteps = 20;

    private static readonly double[] KnotQuantiles = [0.03, 0.2, 0.4, 0.6, 0.8, 0.97];

    public Tensor Line => Columns.narrow(1, 0, 1);

    /// <summary>The columns after the straight line.</summary>
    public Tensor Bends => Columns.narrow(1, 1, Size - 1);

    public static SplineBasis Of(CenteredData data, Factor factor)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        double[] scores = data.Rows(data.Unweighted(factor.Scores.unsqueeze(1)), factor.Owner).ToDoubles();
        TensorPrimitives.Subtract(scores, scores.Average(), scores);
        TensorPrimitives.Divide(scores, ArrayStatistics.RootMeanSquare(scores) + 1e-12, scores);
        double[] sorted = [.. scores];
        Array.Sort(sorted);
        double[] knots = [.. KnotQuantiles.Select((level, knot) => sorted.QuantileOfSorted(level) + (1e-3 * knot))];

        Tensor columns = torch.zeros(Size, data.Samples, torch.float64).t();
        Tensor curves = Evaluate(scores, knots);
        data.Rows(columns, factor.Owner).copy_(curves - curves.MeanRow());
        columns = data.Center(data.Weighted(columns));

        // The ridge turns the columns of knots that coincide into zeros.
        Tensor gram = columns.t().mm(columns);
        Tensor ridge = 1e-7 * (gram.diag() + 1).diag();
        Tensor whitening = torch.linalg.inv(torch.linalg.cholesky(gram + ridge)).t();

        double[] grid =
        [
            .. Enumerable.Range(1, GridSteps - 1).Select(at => sorted.QuantileOfSorted((double)at / GridSteps)),
        ];
        return new SplineBasis(
            columns.mm(whitening).@float().MoveToOuterDisposeScope(),
            Evaluate(grid, knots).mm(whitening).ToDoubleMatrix(),
            Clustering.HasGap(sorted)
        );
    }

    // The score, and then differences of truncated cubes, which are straight beyond the outer knots.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Tensor Evaluate(double[] scores, double[] knots)
    {
        Matrix<double> curves = new(Size, scores.Length);
        for (int row = 0; row < scores.Length; row++)
        {
            double score = scores[row];
            double beyondAll = CubeAbove(score, knots[Size]);
            double last = (CubeAbove(score, knots[Size - 1]) - beyondAll) / (knots[Size] - knots[Size - 1]);
            curves[0, row] = score;
            for (int knot = 0; knot < Size - 1; knot++)
            {
                curves[knot + 1, row] =
                    ((CubeAbove(score, knots[knot]) - beyondAll) / (knots[Size] - knots[knot])) - last;
            }
        }

        // Each column lies in one piece, as libtorch is slow along rows so short.
        return curves.ToTensor().t();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double CubeAbove(double score, double knot)
    {
        double excess = double.MaxNative(0, score - knot);
        return excess * excess * excess;
    }
}
