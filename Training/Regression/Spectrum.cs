namespace Mssvae.Training.Regression;

/// <summary>The leading principal axes of a centred matrix, samples by genes.</summary>
/// <param name="Variances">Falling.</param>
/// <param name="Axes">Genes by components, orthonormal.</param>
internal sealed record Spectrum(double[] Variances, Tensor Axes)
{
    private const double NoiseMargin = 1.05;

    /// <summary>
    /// By block Krylov iteration from a fixed start, which is exact once the blocks span the smaller side.
    /// </summary>
    public static Spectrum Of(Tensor data, int components, int depth = 6)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        long samples = data.shape[0],
            genes = data.shape[1];
        int block = Math.Max(4, components / 2);
        Tensor basis;
        if (Math.Min(samples, genes) <= 2 * block * depth)
        {
            basis = genes <= samples ? torch.eye(genes) : Orthonormal(data.t());
        }
        else
        {
            Tensor latest = basis = Orthonormal(data.t().mm(Draws.Normal(Draws.Source(0, 0), samples, block)));
            for (int level = 1; level < depth; level++)
            {
                latest = data.mm(latest).t().mm(data).t();

                // Twice, as one pass leaves rounding errors that the strongest components soon blow up.
                latest = Orthonormal(latest - basis.mm(basis.t().mm(latest)));
                latest = Orthonormal(latest - basis.mm(basis.t().mm(latest)));
                basis = torch.cat([basis, latest], 1);
            }
        }

        Tensor scores = data.mm(basis);
        (Tensor variances, Tensor rotation) = torch.linalg.eigh((scores.t().mm(scores) / samples).@double(), 'L');
        long kept = Math.Min(components, variances.shape[0]);
        return new Spectrum(
            variances.flip(0).narrow(0, 0, kept).ToDoubles(),
            basis.mm(rotation.flip(1).narrow(1, 0, kept).@float()).MoveToOuterDisposeScope()
        );
    }

    public Tensor Top(int components) => Axes.narrow(1, 0, Math.Min(components, Axes.shape[1]));

    public Tensor Residual(Tensor data, int components) =>
        data.addmm(data.mm(Top(components)), Top(components).t(), 1, -1);

    /// <summary>
    /// How many components exceed the largest one of the same data with its signs flipped at random. That null keeps
    /// each gene's and each sample's variance. Strong components inflate it, so further rounds remove those found so
    /// far.
    /// </summary>
    public int Rank(Tensor data, int rounds)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor signs = Draws.Signs(data.shape[0], data.shape[1]);
        int rank = 0,
            limit = (int)Math.Min(Variances.Length, data.shape.Min() / 2);
        for (int round = 0; round < rounds; round++)
        {
            using DisposeScope roundScope = torch.NewDisposeScope();
            double noise =
                Of(Residual(data, rank).mul_(signs), 1, depth: 8).Variances[0]
                / (1 - ((double)rank / data.shape.Min()));
            int above = Math.Min(limit, Variances.Count(variance => variance > NoiseMargin * noise));
            if (above <= rank)
            {
                break;
            }

            rank = above;
        }

        return rank;
    }

    private static Tensor Orthonormal(Tensor columns) => torch.linalg.qr(columns).Q;
}
