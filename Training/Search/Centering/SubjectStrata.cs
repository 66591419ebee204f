using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// Splits columns of weighted samples into the subjects' means and the departures from them. A subject's samples share
/// its own level of each gene, so the means are shrunk until that noise weighs no more than the rest. Samples then
/// count about as independent, as in generalised least squares with a random intercept.
/// </summary>
internal sealed class SubjectStrata
{
    // Genes differ in how alike a subject's samples are. Most must be shrunk enough, and the judge sees to the others.
    private const double ShareOfGenesCovered = 0.75;

    private readonly Labels _subjects;
    private readonly Tensor _codes;

    // Columns. Within each subject the first has unit length, and the second is the share of its mean that goes.
    private readonly Tensor _unit;
    private readonly Tensor _shrinkage;

    /// <param name="values">Weighted, and without the design.</param>
    public SubjectStrata(Labels subjects, Tensor weights, BlockMatrix values, Tensor designBasis)
    {
        _subjects = subjects;
        _codes = Tensors.Indices(subjects.Codes);
        _unit = weights / PerSample(Sums(weights.square())).sqrt();
        Tensor sizes = PerSample(Sums(torch.ones_like(weights)));

        // The mean of n samples has the variance 1/n + ratio, which 1 − shrinkage = 1/√(1 + n × ratio) takes to 1/n.
        _shrinkage = 1 - (1 + (sizes * VarianceRatio(values, designBasis))).rsqrt();
    }

    private int Count => _subjects.Levels.Count;

    public void Shrink(BlockMatrix values)
    {
        Tensor means = values.SumsBy(_subjects, _unit);
        Tensor shares = _shrinkage * _unit;
        values.ForEachBlock(
            (block, rows) => block.sub_((means.Rows(_subjects.Codes.Pick(rows)) * shares.Rows(rows)).to(block.device))
        );
        values.ClearGaps();
    }

    public Tensor Shrunk(Tensor columns) => columns - (_shrinkage * MeanPart(columns));

    /// <summary>The reverse of <see cref="Shrunk"/>.</summary>
    public Tensor Restored(Tensor columns) => columns + (_shrinkage / (1 - _shrinkage) * MeanPart(columns));

    /// <summary>
    /// Per pair of columns, the share of its samples that their correlation can count as independent. It is one unless
    /// both lie mostly in the subjects' means, and then it leaves as many samples as there are subjects.
    /// </summary>
    /// <param name="masks">One for the samples that count, in one column or in one for each pair.</param>
    public Tensor Independence(Tensor left, Tensor right, Tensor masks)
    {
        Tensor lengths = Sums(_unit.square() * masks);
        Tensor samples = masks.SumRows().clamp_min(1);
        Tensor subjects = (lengths > 0).@float().SumRows().clamp_min(1);
        Tensor InMeans(Tensor columns) =>
            (Sums(columns * masks * _unit).square() / (lengths + Tiny)).SumRows()
            / ((columns * masks).ColumnSquares() + Tiny);

        // With a and b as the shares of the two columns that lie in the means, their correlation has the variance
        // ab / subjects + (1 − a)(1 − b) / (samples − subjects), where independent samples would give 1 / samples.
        Tensor ofLeft = InMeans(left);
        Tensor ofRight = InMeans(right);
        Tensor variance =
            (ofLeft * ofRight / subjects) + ((1 - ofLeft) * (1 - ofRight) / (samples - subjects).clamp_min(1));
        return (1 / (variance * samples)).clamp_max(1);
    }

    /// <summary>Subjects by columns.</summary>
    public Tensor Sums(Tensor columns) =>
        torch.zeros([Count, columns.shape[1]], columns.dtype).index_add_(0, _codes, columns, 1);

    private Tensor PerSample(Tensor perSubject) => perSubject.index_select(0, _codes);

    private Tensor MeanPart(Tensor columns) => _unit * PerSample(Sums(columns * _unit));

    // With m samples to a subject, the mean square between subjects is within + m × subject, so the variance of
    // subjects over that within them is (between / within − 1) / m.
    // What the genes have in common is no noise, and goes.
    private double VarianceRatio(BlockMatrix values, Tensor designBasis)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        double designInMeans = Sums(designBasis * _unit).square().sum().ToDouble();
        double betweenFreedom = Count - designInMeans;
        double withinFreedom = values.Rows - Count - (designBasis.shape[1] - designInMeans);
        if (betweenFreedom < 1 || withinFreedom < 1)
        {
            return 0;
        }

        Tensor means = values.SumsBy(_subjects, _unit);
        Tensor squares = values.Squares();
        Tensor between = means.ColumnSquares();
        Tensor within = torch.maximum(squares - between, 1e-6 * squares) / withinFreedom;

        BlockMatrix standardized = new(means / means.ColumnLengths());
        Tensor axes = Spectrum.Scores(standardized, betweenFreedom, most: int.MaxValue);
        between = means.Without(axes).ColumnSquares() / (betweenFreedom - axes.shape[1]);

        double ratio = (between / (within + Tiny)).ToDoubles().Quantile(ShareOfGenesCovered);
        return Math.Max(0, ratio - 1) * Count / values.Rows;
    }
}
