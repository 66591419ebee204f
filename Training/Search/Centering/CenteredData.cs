using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>
/// A cohort as the search and the regression see it: normalised, free of group and batch means, clipped, with noisy
/// samples weighted down, and each gene at unit variance. Rows are sorted by group. Its tensors belong to the caller's
/// dispose scope.
/// </summary>
internal sealed class CenteredData
{
    /// <summary>
    /// Added to a gene's noise, as a share of its variance. A nearly noiseless gene would otherwise join every program
    /// through the small errors of its scores.
    /// </summary>
    public const double NoiseFloor = 0.1;

    // A normal value lies further out once in 16,000, so the limit takes next to nothing from a sound gene.
    private const double ClipDeviations = 4;

    private readonly int[] _groupStarts;

    public CenteredData(Cohort cohort, FitSettings settings, torch.Device device)
    {
        Order = [.. SampleSplit.Shuffled(cohort, "rows").SelectMany(group => group)];
        Cohort = cohort.WithSamples(Order);
        GroupSizes = Cohort.Groups.Sizes();
        _groupStarts = [.. GroupSizes.Select((_, group) => GroupSizes[..group].Sum())];
        GroupIndicators = Cohort.Groups.OneHot();

        // Each of the five steps changes the values in place, and measures on what the steps before it have left.
        // 1. Normalise.
        Normalizer = ValueKind.Of(settings).FitNormalizer(Cohort);
        LogSize = torch.zeros(Samples, 1);
        Values = new BlockMatrix(torch.empty([Samples, Genes], device: device));
        Values.ChangeEachBlock(ReadNormalized);
        Values = cohort.HasGaps ? Values.WithGaps(GroupsByPlatform()) : Values;

        // 2. Take out the means, with all samples counting alike, and then the wild values.
        Design unweighted = new(Cohort, columns => columns);
        Means = RemoveMeans(unweighted);
        Unit = torch.ones(Genes);
        Standardize(rounding: 1e-5 * Means.abs().amax([0]));
        Clip();

        // 3. Weigh the groups by their spread, and then each sample by its noise.
        Tensor spreads = GroupSpreads(unweighted);
        Spreads = spreads.ToDoubles();
        Weights = torch.ones(Samples, 1);
        Weigh(1 / GroupIndicators.mm(spreads.unsqueeze(1)));
        Weigh(SampleNoise.Weights(Values, unweighted));
        Design = RemoveMeansAgain(columns => columns * Weights);

        // 4. Shrink the subjects' means.
        if (Cohort.Subjects is not null)
        {
            Subjects = new SubjectStrata(Cohort.Subjects, Weights, Values, Design.Basis);
            Subjects.Shrink(Values);
            Design = RemoveMeansAgain(Weighted);
        }

        // 5. Bring each gene back to unit variance.
        Standardize(rounding: torch.zeros(1));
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

    /// <summary>
    /// How widely each group's genes vary, against those of the whole cohort. The weights even that out.
    /// </summary>
    public double[] Spreads { get; }

    /// <summary>A column by which each row of <see cref="Values"/> is already multiplied.</summary>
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
        return (Subjects?.Restored(uncorrected) ?? uncorrected).Within(Values.Measured(genes));
    }

    private int[] GroupsByPlatform()
    {
        (int, int)[] sets = [.. Cohort.Groups.Codes.Select((group, row) => (group, Cohort.Platforms?.Codes[row] ?? 0))];
        List<(int, int)> distinct = [.. sets.Distinct()];
        return [.. sets.Select(set => distinct.IndexOf(set))];
    }

    private void ReadNormalized(Tensor block, int[] rows)
    {
        (Tensor values, Tensor logSize) = Normalizer.Apply(Cohort.Dense(rows));
        LogSize.index_copy_(0, Tensors.Indices(rows), logSize);
        block.copy_(values);
    }

    private Tensor RemoveMeans(Design design)
    {
        Tensor overall = torch.zeros(Genes);
        if (Values.Gaps is not null)
        {
            // A group that did not measure a gene is left at the others' mean.
            overall = Values.Products(torch.ones(Samples, 1))[0] / Values.Counts.clamp_min(1);
            Values.Subtract(torch.ones(Samples, 1), overall.unsqueeze(0));
        }

        Tensor means = design.Coefficients(Values.Remove(design.Basis));
        means.narrow(0, 0, Groups).add_(overall);
        return means;
    }

    // Any weighting of the samples brings a little of the means back.
    private Design RemoveMeansAgain(Func<Tensor, Tensor> weighting)
    {
        Design design = new(Cohort, weighting);
        Values.Remove(design.Basis);
        return design;
    }

    // A gene with nothing left but rounding errors becomes zero, or those errors would be scaled up to a signal.
    private void Standardize(Tensor rounding)
    {
        Tensor deviation = (Values.Squares() / Values.Counts.clamp_min(1)).sqrt();
        Tensor varies = deviation > rounding;
        deviation = torch.where(varies, deviation, torch.ones(1));
        Values.ScaleGenes(varies / deviation);
        Unit.mul_(deviation);
    }

    // A small group's own program spreads far beyond the pooled deviation, so each group has its own limit.
    private void Clip()
    {
        Tensor sizes = GroupIndicators.SumRows().clamp_min(1).unsqueeze(1);
        Tensor limits = ClipDeviations * (Values.Squares(GroupIndicators) / sizes).clamp_min(1).sqrt();
        Values.ChangeEachBlock(
            (block, rows) =>
            {
                Tensor limit = limits.Rows(Cohort.Groups.Codes.Pick(rows)).to(block.device);
                block.clamp_(-limit, limit);
            }
        );
    }

    // One sample's worth of the cohort's spread stands in where a group has next to no freedom.
    private Tensor GroupSpreads(Design design)
    {
        Tensor squares = Values.Squares(GroupIndicators).mean([1]);
        Tensor perSample = Bases.Freedom(design.Basis) * (Values.Gaps?.Cells.mean([1]).cpu() ?? torch.ones(1));
        Tensor freedom = GroupIndicators.t().mv(perSample);
        Tensor pooled = (squares.sum() + Tiny) / (freedom.sum() + Tiny);
        return (((squares / pooled) + 1) / (freedom + 1)).sqrt();
    }

    private void Weigh(Tensor weights)
    {
        Values.ForEachBlock((block, rows) => block.mul_(weights.Rows(rows).to(block.device)));
        Weights.mul_(weights);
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
