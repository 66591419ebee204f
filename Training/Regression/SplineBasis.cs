namespace Mssvae.Training.Regression;

/// <summary>
/// A natural cubic spline of one factor, with orthonormal columns of which the first is the factor itself.
/// </summary>
/// <param name="Columns">Samples by <see cref="Size"/>, weighted and centred as the data are.</param>
/// <param name="Grid">The columns, up to a constant, at evenly spaced quantiles of the factor.</param>
internal sealed record SplineBasis(Tensor Columns, Matrix<double> Grid)
{
    public const int Size = 5;
    private static readonly double[] KnotQuantiles = [0.03, 0.2, 0.4, 0.6, 0.8, 0.97];

    public static SplineBasis Of(CenteredData data, Candidate candidate)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor factor = data.Rows(candidate.Scores.unsqueeze(1) / data.Weights, candidate.Owner).@double();
        factor = (factor - factor.mean()) / (factor.std(unbiased: false) + 1e-12);
        Tensor knots =
            factor.quantile(Tensors.From(KnotQuantiles).@double())
            + (1e-3 * torch.arange(KnotQuantiles.Length, torch.float64));
        Tensor columns = torch.zeros(data.Samples, Size, torch.float64);
        data.Rows(columns, candidate.Owner).copy_(Evaluate(factor, knots));
        data.Rows(columns, candidate.Owner).sub_(data.Rows(columns, candidate.Owner).MeanRow());
        columns = data.Center(columns * data.Weights);

        // The ridge turns the columns of knots that coincide into zeros.
        Tensor gram = columns.t().mm(columns);
        Tensor whitening = torch.linalg.inv(torch.linalg.cholesky(gram + (1e-7 * (gram.diag() + 1).diag()))).t();
        Tensor grid = factor.quantile(torch.linspace(0.05, 0.95, 19, torch.float64)).unsqueeze(1);
        return new SplineBasis(
            columns.mm(whitening).@float().MoveToOuterDisposeScope(),
            Evaluate(grid, knots).mm(whitening).ToDoubleMatrix()
        );
    }

    private static Tensor Evaluate(Tensor factor, Tensor knots)
    {
        Tensor cubes = (factor - knots).relu().pow(3);
        Tensor divided =
            (cubes.narrow(1, 0, Size) - cubes.narrow(1, Size, 1)) / (knots[Size] - knots.narrow(0, 0, Size));
        return torch.cat([factor, divided.narrow(1, 0, Size - 1) - divided.narrow(1, Size - 1, 1)], 1);
    }
}
