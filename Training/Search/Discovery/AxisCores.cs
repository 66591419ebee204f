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

        foreach (Tensor axis in Varimax(Bases.UnitColumns(data.Products(axes).t()).Transposed()).unbind(0))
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
    // For axes in rows. The criterion's gradient is axes × (rotated³ − rotated × its mean squares)′.
    private static Tensor Varimax(Tensor axes)
    {
        Tensor gram = axes.mm(axes.t());
        Tensor rotation = torch.eye(axes.shape[0]);
        double criterion = 0;
        for (int step = 0; step < MostRotationSteps; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor cubes = WideProduct.Of(rotation.t(), axes).pow_(3);
            Tensor products = gram.mm(rotation);
            Tensor meanSquares = (rotation * products).SumRows() / axes.shape[1];
            Tensor gradient = WideProduct.Of(axes, cubes.t()) - (products * meanSquares);
            (Tensor left, Tensor singular, Tensor right) = torch.linalg.svd(gradient.@double());
            rotation.copy_(left.mm(right));
            double previous = criterion;
            criterion = singular.sum().ToDouble();
            if (criterion < previous * (1 + RotationTolerance))
            {
                break;
            }
        }

        return rotation.t().mm(axes);
    }
}
