using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Centering;

/// <summary>
/// A cohort as the search and the regression see it: normalised, free of group and batch means, clipped, with noisy
/// samples weighted down, and each gene at unit variance. Rows are sorted by group. Its tensors belong to the caller's
/// dispose scope.
/// </summary>
internal sealed class CenteredData
{
    // A normal value lies further out once in 16,000, so the limit takes next to nothing from a sound gene.
    private const double ClipDeviations = 4;

    // A sample's noise is what this many axes leave of it. More would start to fit the noisiest samples.
    private const int AxesBeforeNoise = 24;
    private const double LeastFreedom = 0.1;
    private const int CellsForSizeWeights = 1 << 24;

    private readonly int[] _groupStarts;

    public CenteredData(Cohort cohort, FitSettings settings, torch.Device device)
    {
        Order = [.. SampleSplit.Shuffled(cohort, "rows").SelectMany(group => group)];
        Cohort = cohort.WithSamples(Order);
        GroupSizes = Cohort.Groups.Sizes();
        _groupStarts = [.. GroupSizes.Select((_, group) => GroupSizes[..group].Sum())];
        GroupIndicators = Cohort.Groups.OneHot();

        Normalizer = FitNormalizer(Cohort, settings);
        LogSize = torch.zeros(Samples, 1);
        Values = new BlockMatrix(Samples, Genes, device, ReadNormalized);
        Weights = torch.ones(Samples, 1);
        Design = new Design(Cohort, Weighted);
        Means = Design.RemoveFrom(Values);
        Unit = Standardize(rounding: 1e-5 * Means.abs().amax([0]));
        Clip();

        // One noisy sample would otherwise make a component of its own, and hide small programs.
        Weights = NoiseWeights();
        Values.ForEachBlock((block, rows) => block.mul_(Weights.Rows(rows).to(block.device)));
        Design = new Design(Cohort, Weighted);
        Design.RemoveFrom(Values);
        if (Cohort.Subjects is not null)
        {
            Subjects = new SubjectStrata(Cohort.Subjects, Weights, Values, Design.Basis);
            Subjects.Shrink(Values);
            Design = new Design(Cohort, Weighted);
            Design.RemoveFrom(Values);
        }

        Unit *= Standardize(rounding: torch.zeros(1));
        GroupSquares = Values.Squares(GroupIndicators);
        Depth = DepthCurves();
    }

    /// <summary>The samples in the order of the rows.</summary>
    public Cohort Cohort { get; }

    /// <summary>Each row's position in the cohort that was given.</summary>
    public int[] Order { get; }

    public Normalizer Normalizer { get; }

    public BlockMatrix Values { get; }

    public Design Design { get; }

    /// <summary>A column of at most one, by which each row of <see cref="Values"/> is already multiplied.</summary>
    public Tensor Weights { get; }

    /// <summary>Null unless samples share subjects, whose means are then shrunk in <see cref="Values"/>.</summary>
    public SubjectStrata? Subjects { get; }

    public Tensor LogSize { get; }

    /// <summary>
    /// For counts, orthonormal curves of the size factor. The log of a small count still depends on the depth, and that
    /// is no program.
    /// </summary>
    public Tensor Depth { get; }

    /// <summary>Per gene, the size of one unit of <see cref="Values"/> on the normaliser's scale.</summary>
    public Tensor Unit { get; }

    /// <summary>
    /// On the normaliser's scale: each group's mean, then the effects of batches and covariates, by genes.
    /// </summary>
    public Tensor Means { get; }

    /// <summary>The covariates' rows of <see cref="Means"/>.</summary>
    public Tensor CovariateSlopes => Means.narrow(0, Groups + Cohort.Batches.Levels.Count, Cohort.Covariates.Width);

    /// <summary>Sums of squares of <see cref="Values"/>, groups by genes.</summary>
    public Tensor GroupSquares { get; }

    /// <summary>Samples by groups.</summary>
    public Tensor GroupIndicators { get; }

    public int[] GroupSizes { get; }

    public int Samples => Cohort.Count;

    public int Genes => Cohort.Genes.Count;

    public int Groups => GroupSizes.Length;

    /// <summary>The design and the depth: what every search and every judgement removes first.</summary>
    public Tensor NuisanceBasis => torch.cat([Design.Basis, Depth], 1);

    /// <summary>Each group's share of the samples, as a row.</summary>
    public Tensor GroupShares => Tensors.From(GroupSizes.Select(size => (double)size / Samples)).unsqueeze(0);

    /// <summary>Each group's mean against the overall mean, groups by genes, in the units of the values.</summary>
    public Tensor Shifts => (Means.narrow(0, 0, Groups) - GroupShares.mm(Means.narrow(0, 0, Groups))) / Unit;

    /// <summary>The rows in which a factor with this owner is active.</summary>
    public (int Start, int Count) Range(int owner) =>
        owner == MultiStudyVae.Shared ? (0, Samples) : (_groupStarts[owner], GroupSizes[owner]);

    public int[] RowsOf(int owner) => [.. Enumerable.Range(Range(owner).Start, Range(owner).Count)];

    public Tensor Rows(Tensor matrix, int owner) => matrix.narrow(0, Range(owner).Start, Range(owner).Count);

    /// <summary>Per sample: one where a factor with this owner is active, and zero elsewhere.</summary>
    public Tensor Mask(int owner) =>
        owner == MultiStudyVae.Shared ? torch.ones(Samples) : GroupIndicators.select(1, owner);

    /// <summary>Columns over the samples, weighted as the values are.</summary>
    public Tensor Weighted(Tensor columns) => Subjects?.Shrunk(columns * Weights) ?? (columns * Weights);

    /// <summary>The reverse of <see cref="Weighted"/>.</summary>
    public Tensor Unweighted(Tensor columns) => (Subjects?.Restored(columns) ?? columns) / Weights;

    /// <summary>Weighted columns without their group and batch means.</summary>
    public Tensor Center(Tensor weighted) => weighted.Without(Design.Basis.to(weighted.dtype));

    /// <summary>Some genes' values with the effects of batches, covariates and subjects put back.</summary>
    public Tensor WithBatches(Tensor values, IReadOnlyList<int> genes)
    {
        Tensor means = Means.narrow(0, Groups, Means.shape[0] - Groups).Columns(genes) / Unit.Rows(genes);
        Tensor uncorrected = values.addmm(Design.Nuisance, means);
        return Subjects?.Restored(uncorrected) ?? uncorrected;
    }

    private static Normalizer FitNormalizer(Cohort cohort, FitSettings settings)
    {
        if (settings.Likelihood != Likelihood.Nb)
        {
            return new Normalizer(null, settings.Transform);
        }

        using DisposeScope scope = torch.NewDisposeScope();
        Cohort some = cohort.Spread(Math.Max(1, CellsForSizeWeights / cohort.Genes.Count));
        Normalizer normalizer = Normalizer.Fit(some.Dense([.. Enumerable.Range(0, some.Count)]), settings);
        normalizer.SizeWeights?.MoveToOuterDisposeScope();
        return normalizer;
    }

    private Tensor ReadNormalized(int[] rows)
    {
        (Tensor values, Tensor logSize) = Normalizer.Apply(Cohort.Dense(rows));
        LogSize.index_copy_(0, Tensors.Indices(rows), logSize);
        return values;
    }

    // A gene with nothing left but rounding errors becomes zero, or those errors would be scaled up to a signal.
    private Tensor Standardize(Tensor rounding)
    {
        Tensor deviation = (Values.Squares() / Samples).sqrt();
        Tensor varies = deviation > rounding;
        deviation = torch.where(varies, deviation, torch.ones(1));
        Values.ScaleGenes(varies / deviation);
        return deviation;
    }

    // A small group's own program spreads far beyond the pooled deviation, so each group has its own limit.
    private void Clip()
    {
        Tensor sizes = GroupIndicators.SumRows().clamp_min(1).unsqueeze(1);
        Tensor limits = ClipDeviations * (Values.Squares(GroupIndicators) / sizes).clamp_min(1).sqrt();
        Values.ForEachBlock(
            (block, rows) =>
            {
                Tensor limit = limits.Rows(Cohort.Groups.Codes.Pick(rows)).to(block.device);
                block.clamp_(-limit, limit);
            }
        );
    }

    private Tensor NoiseWeights()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor axes = Spectrum.Scores(Values, Samples - Design.Basis.shape[1], AxesBeforeNoise);
        Tensor loadings = Values.Products(axes);
        Tensor geneNoise = (Values.Squares() - loadings.ColumnSquares()) / Samples;
        Tensor precision = 1 / (geneNoise.clamp_min(0) + Effect.NoiseFloor);
        Tensor squares = torch.empty(Samples);
        Values.ForEachBlock(
            (block, rows) =>
            {
                Tensor residual = block.addmm(axes.Rows(rows).to(block.device), loadings.to(block.device), 1, -1);
                Tensor ofBlock = residual.pow_(2).mv(precision.to(block.device));
                squares.narrow(0, rows[0], rows.Length).copy_(ofBlock.cpu());
            }
        );

        // A sample that the axes fit closely has little residual for that reason alone, and the oddest samples are
        // fitted best. Dividing by its freedom gives the residual of a fit without the sample, had the axes stayed put.
        // They would have turned away from it as well, which costs the root of that freedom once more.
        Tensor ofDesign = Bases.Freedom(Design.Basis).clamp_min(LeastFreedom);
        Tensor ofAxes = (Bases.Freedom(torch.cat([Design.Basis, axes], 1)) / ofDesign).clamp_min(LeastFreedom);
        Tensor noise = ((squares / ofDesign).sqrt() / ofAxes.pow(1.5)) + 1e-9;
        return (noise.median() / noise).clamp_max(1).unsqueeze(1).MoveToOuterDisposeScope();
    }

    private Tensor DepthCurves()
    {
        if (Normalizer.SizeWeights is null)
        {
            return Bases.None(Samples);
        }

        Tensor centered = LogSize - LogSize.mean();
        return Bases.Beyond(Design.Basis, Weighted(torch.cat([centered, centered.square()], 1)));
    }
}
