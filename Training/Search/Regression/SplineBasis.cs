namespace Mssvae.Training.Search;

/// <summary>
/// A natural cubic spline of one factor, with orthonormal columns of which the first is the factor itself.
/// </summary>
/// <param name="Columns">Samples by <see cref="Size"/>, weighted and centred as the data are.</param>
/// <param name="Grid">The columns, up to a constant, at evenly spaced quantiles of the factor.</param>
internal sealed record SplineBasis(Tensor Columns, Matrix<double> Grid, bool IsClustered)
{
    public const int Size = 5;
    private static readonly double[] KnotQuantiles = [0.03, 0.2, 0.4, 0.6, 0.8, 0.97];

    public Tensor Line => Columns.narrow(1, 0, 1);

    /// <summary>The columns after the straight line.</summary>
    public Tensor Bends => Columns.narrow(1, 1, Size - 1);

    public static SplineBasis Of(CenteredData data, Factor factor)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        (Tensor columns, Tensor scores, Tensor knots, Tensor whitening) = Build(data, factor);
        Tensor grid = scores.quantile(torch.linspace(0.05, 0.95, 19, torch.float64)).unsqueeze(1);
        return new SplineBasis(
            columns.MoveToOuterDisposeScope(),
            Evaluate(grid, knots).mm(whitening).ToDoubleMatrix(),
            Clustering.HasGap(scores)
        );
    }

    /// <summary>Only the <see cref="Columns"/>, which cost half as much.</summary>
    public static Tensor ColumnsOf(CenteredData data, Factor factor) => Build(data, factor).Columns;

    private static (Tensor Columns, Tensor Scores, Tensor Knots, Tensor Whitening) Build(
        CenteredData data,
        Factor factor
    )
    {
        Tensor scores = data.Rows(data.Unweighted(factor.Scores.unsqueeze(1)), factor.Owner).@double();
        scores = (scores - scores.mean()) / (scores.std(unbiased: false) + 1e-12);
        Tensor apart = 1e-3 * torch.arange(KnotQuantiles.Length, torch.float64);
        Tensor knots = scores.quantile(Tensors.From(KnotQuantiles).@double()) + apart;

        Tensor columns = torch.zeros(data.Samples, Size, torch.float64);
        Tensor curves = Evaluate(scores, knots);
        data.Rows(columns, factor.Owner).copy_(curves - curves.MeanRow());
        columns = data.Center(data.Weighted(columns));

        // The ridge turns the columns of knots that coincide into zeros.
        Tensor gram = columns.t().mm(columns);
        Tensor ridge = 1e-7 * (gram.diag() + 1).diag();
        Tensor whitening = torch.linalg.inv(torch.linalg.cholesky(gram + ridge)).t();
        return (columns.mm(whitening).@float(), scores, knots, whitening);
    }

    // Differences of truncated cubes, which are straight beyond the outer knots.
    private static Tensor Evaluate(Tensor scores, Tensor knots)
    {
        Tensor cubes = (scores - knots).relu().pow(3);
        Tensor spans = knots[Size] - knots.narrow(0, 0, Size);
        Tensor divided = (cubes.narrow(1, 0, Size) - cubes.narrow(1, Size, 1)) / spans;
        return torch.cat([scores, divided.narrow(1, 0, Size - 1) - divided.narrow(1, Size - 1, 1)], 1);
    }
}
