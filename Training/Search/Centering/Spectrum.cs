namespace Mssvae.Training.Search;

/// <summary>The leading principal axes of a centred matrix.</summary>
internal static class Spectrum
{
    /// <summary>A cohort supports one axis, or one program, for this many samples.</summary>
    public const int SamplesPerFactor = 5;

    // Real genes differ in their noise, which lifts the noise's largest eigenvalue above that of the textbook case.
    // The evidence judges what comes of an axis, so this only decides where the axes hand over to the seeds.
    private const double NoiseMargin = 1.25;

    // Each power step separates the kept axes further from these spare ones.
    private const int SpareAxes = 16;
    private const int PowerSteps = 3;

    /// <summary>The scores of the axes that stand clear of the noise: orthonormal columns over the samples.</summary>
    /// <param name="freedom">The degrees of freedom of each gene.</param>
    public static Tensor Scores(BlockMatrix data, double freedom, int most)
    {
        most = Math.Min(most, Math.Min((int)(freedom / SamplesPerFactor), data.Genes / 2));
        if (most <= 0)
        {
            return Bases.None(data.Rows);
        }

        using DisposeScope scope = torch.NewDisposeScope();
        int width = Math.Min(most + SpareAxes, Math.Min(data.Rows, data.Genes));
        Tensor products = Draws.Normal(Draws.Source(0, 0), width, data.Genes);
        Tensor basis = products;
        for (int step = 0; step < PowerSteps; step++)
        {
            basis = torch.linalg.qr(data.Times(products.t())).Q;
            products = data.Products(basis);
        }

        (Tensor rising, Tensor rotation) = torch.linalg.eigh(products.@double().mm(products.@double().t()), 'L');
        double[] squares = rising.flip(0).ToDoubles();
        int rank = Rank(squares[..most], data.Squares().sum().ToDouble(), Unevenness(data), freedom, data.Genes);
        return basis.mm(rotation.flip(1).narrow(1, 0, rank).@float()).MoveToOuterDisposeScope();
    }

    // The largest axis of noise lies in the samples that measured the most genes.
    private static double Unevenness(BlockMatrix data)
    {
        Tensor? shares = data.Gaps?.Cells.mean([1]);
        return shares is null ? 1 : (shares.max() / (shares.mean() + Tiny)).ToDouble();
    }

    // Noise of variance v has no eigenvalue far above v (√samples + √genes)², by Marchenko and Pastur.
    private static int Rank(double[] falling, double total, double unevenness, double freedom, int genes)
    {
        double edge = Math.Pow(Math.Sqrt(freedom) + Math.Sqrt(genes), 2);
        for (int rank = falling.Length; rank > 0; rank--)
        {
            double left = unevenness * Math.Max(total - falling[..rank].Sum(), 1e-6 * total);
            double noise = left / ((freedom - rank) * (genes - rank));
            if (falling[rank - 1] > NoiseMargin * noise * edge)
            {
                return rank;
            }
        }

        return 0;
    }
}
