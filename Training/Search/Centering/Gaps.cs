namespace Mssvae.Training.Search;

/// <summary>The genes that the same sets of samples measured, apart from a value here and there.</summary>
/// <param name="Rows">A column: one for those samples.</param>
internal sealed record GapPattern(int[] Genes, Tensor Rows);

/// <summary>
/// Which cells of a matrix were measured. The others hold zero, which adds nothing to any sum. It belongs to the
/// dispose scope that made it.
/// </summary>
internal sealed class Gaps
{
    /// <summary>Guards a division by a coverage, so that a few measured genes do not speak for all.</summary>
    public const double CoverageFloor = 0.1;

    /// <summary>With less of a program's squared weights measured, a sample says nothing of the program.</summary>
    public const double LeastInSight = 0.2;

    private readonly int[] _sets;

    /// <param name="measured">Samples by genes, on the device: one or zero.</param>
    /// <param name="sets">Per sample: those of one group and one platform have the same number.</param>
    public Gaps(Tensor measured, int[] sets)
    {
        _sets = sets;
        Measured = new BlockMatrix(measured);
        Cells = measured;
        Tensor members = Tensors.OneHot(sets, sets.Max() + 1);
        Tensor counts = Measured.Products(members);
        Tensor isSeen = (counts > 0).@float();
        Counts = counts.SumRows();
        ShareOfPattern = (Counts / members.SumRows().matmul(isSeen)).nan_to_num(1);
        AreScattered = (ShareOfPattern < 1).any().ToBoolean();

        float[][] seenBy = isSeen.t().ToRows();
        IEnumerable<IGrouping<string, int>> alike = Enumerable
            .Range(0, seenBy.Length)
            .GroupBy(gene => string.Concat(seenBy[gene]));
        Patterns =
        [
            .. alike.Select(genes => new GapPattern([.. genes], members.mm(isSeen.narrow(1, genes.First(), 1)))),
        ];
        PatternOf = new int[seenBy.Length];
        foreach ((int position, GapPattern pattern) in Patterns.Index())
        {
            Array.ForEach(pattern.Genes, gene => PatternOf[gene] = position);
        }
    }

    public Tensor Cells { get; }

    /// <summary>The same cells, for their products.</summary>
    public BlockMatrix Measured { get; }

    /// <summary>Per gene, the samples that measured it.</summary>
    public Tensor Counts { get; }

    /// <summary>Per gene, their share of its pattern's samples.</summary>
    public Tensor ShareOfPattern { get; }

    public bool AreScattered { get; }

    public IReadOnlyList<GapPattern> Patterns { get; }

    public int[] PatternOf { get; }

    /// <summary>
    /// Per sample and column of weights, the share of the squared weights that lies on measured genes.
    /// </summary>
    /// <param name="measured">Samples by genes.</param>
    public static Tensor Coverage(Tensor measured, Tensor weights) =>
        measured.matmul(weights.square()) / (weights.square().SumRows() + Tiny);

    /// <summary>
    /// Sums over a share of their genes, on the scale of whole ones. The less was measured, the more they shrink.
    /// </summary>
    public static Tensor Evened(Tensor sums, Tensor coverage) =>
        sums * (1 + CoverageFloor) / (coverage + CoverageFloor);

    public Gaps Pick(IReadOnlyList<int> rows) => new(Cells.Rows(rows), _sets.Pick(rows));
}
