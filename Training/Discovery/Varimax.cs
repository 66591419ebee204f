namespace Mssvae.Training.Discovery;

internal static class Varimax
{
    private const double SalientShare = 0.25;

    /// <summary>
    /// Weights, genes by candidates, that score each rotated axis from its salient genes alone.
    /// Rotating unit axes, not loadings, keeps gene sets apart and leaves the factors free to correlate.
    /// </summary>
    public static Tensor Candidates(Tensor axes)
    {
        if (axes.shape[1] == 0)
        {
            return axes;
        }

        Tensor rotated = Rotate(axes.@double()),
            squares = rotated.square();
        Tensor thirdLargest = squares.topk((int)Math.Min(3, axes.shape[0]), 0).values[-1];
        Tensor salient = rotated * (squares > SalientShare * thirdLargest);
        return salient.mm(torch.linalg.pinv(rotated.t().mm(salient), 1e-6)).@float();
    }

    private static Tensor Rotate(Tensor axes)
    {
        Tensor rotated = axes.clone();
        double criterion = 0;
        for (int step = 0; step < 200; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor squares = rotated * rotated;
            (Tensor left, Tensor singular, Tensor right) = torch.linalg.svd(
                axes.t().mm(rotated * (squares - squares.MeanRow()))
            );
            rotated.copy_(axes.mm(left.mm(right)));
            double previous = criterion;
            criterion = singular.sum().ToDouble();
            if (criterion < previous * (1 + 1e-6))
            {
                break;
            }
        }

        return rotated;
    }
}
