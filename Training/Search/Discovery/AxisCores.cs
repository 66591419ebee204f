namespace Mssvae.Training.Search;

/// <summary>Proposes cores from principal axes, which find the programs that are broad or strong.</summary>
internal static class AxisCores
{
    // A gene stands for a rotated axis if it has this share of the loading of the first gene beyond a pair.
    private const double SalientShare = 0.5;

    private const int MostRotationSteps = 100;
    private const double RotationTolerance = 1e-5;

    /// <summary>
    /// Each end of each rotated axis is a core of its own. Cell types that exclude each other lie at opposite ends of
    /// one axis; where the ends are one program, the judge finds that the second adds nothing.
    /// </summary>
    /// <param name="axes">Their scores, samples by axes.</param>
    /// <param name="scales">By which the data's genes were multiplied.</param>
    public static List<Core> Of(BlockMatrix data, Tensor axes, Tensor scales)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        List<Core> cores = [];
        if (axes.shape[1] == 0 || data.Genes <= Evidence.PairGenes)
        {
            return cores;
        }

        foreach (Tensor axis in Varimax(Bases.UnitColumns(data.Products(axes).t())).unbind(1))
        {
            Tensor least = SalientShare * axis.abs().topk(Evidence.PairGenes + 1).values[-1];
            foreach (Tensor end in (Tensor[])[axis, -axis])
            {
                Tensor salient = end * (end > least);
                cores.Add(Core.Of(salient * scales, importance: salient));
            }
        }

        return cores;
    }

    // Rotating unit axes, not loadings, keeps gene sets apart and leaves the factors free to correlate.
    private static Tensor Varimax(Tensor axes)
    {
        Tensor rotated = axes.clone();
        double criterion = 0;
        for (int step = 0; step < MostRotationSteps; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor squares = rotated.square();
            Tensor gradient = axes.t().mm((squares - squares.MeanRow()).mul_(rotated));
            (Tensor left, Tensor singular, Tensor right) = torch.linalg.svd(gradient.@double());
            rotated.copy_(axes.mm(left.mm(right).@float()));
            double previous = criterion;
            criterion = singular.sum().ToDouble();
            if (criterion < previous * (1 + RotationTolerance))
            {
                break;
            }
        }

        return rotated;
    }
}
