using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// Samples by genes on the device, known through products over blocks of samples. Operands and results are on the host.
/// It belongs to the dispose scope that made it.
/// </summary>
internal sealed class BlockMatrix
{
    // A block and its copy fit in a CPU's cache.
    private const int BlockCells = 1 << 19;

    private readonly Tensor _cells;

    private readonly Tensor? _measured;

    /// <param name="gaps">
    /// Null if every cell was measured. The others hold zero, and every change leaves them so.
    /// </param>
    public BlockMatrix(Tensor cells, Gaps? gaps = null)
        : this(cells, gaps?.Cells) => Gaps = gaps;

    private BlockMatrix(Tensor cells, Tensor? measured)
    {
        _cells = cells;
        _measured = measured;
        Rows = (int)cells.shape[0];
        Genes = (int)cells.shape[1];
    }

    public int Rows { get; }

    public int Genes { get; }

    public Gaps? Gaps { get; }

    /// <summary>Per gene, the samples that measured it.</summary>
    public Tensor Counts => Gaps?.Counts ?? _measured?.SumRows().cpu() ?? torch.full([Genes], (float)Rows);

    public torch.Device Device => _cells.device;

    public BlockMatrix Pick(IReadOnlyList<int> rows) => new(_cells.Rows(rows), Gaps?.Pick(rows));

    /// <summary>A copy of some genes in a run of rows. It keeps its gaps at zero, but knows no patterns.</summary>
    public BlockMatrix Excerpt((int Start, int Count) rows, IReadOnlyList<int> genes)
    {
        Tensor Of(Tensor cells) => cells.narrow(0, rows.Start, rows.Count).Columns(genes);
        return new BlockMatrix(Of(_cells), _measured is null ? null : Of(_measured));
    }

    public BlockMatrix Copy() => new(_cells.clone(), Gaps);

    /// <summary>These very cells, of which the gaps are now known.</summary>
    public BlockMatrix WithGaps(int[] sets)
    {
        Gaps gaps = new(_cells.Measured(), sets);
        return new BlockMatrix(_cells.masked_fill_(_cells.isnan(), 0), gaps);
    }

    /// <summary>
    /// Visits each block, on the device, with the positions of its rows. The visit may change it in place.
    /// </summary>
    public void ForEachBlock(Action<Tensor, int[]> visit, int? blockRows = null)
    {
        foreach (int[] positions in Blocks(blockRows))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            visit(Part(_cells, positions), positions);
        }
    }

    /// <summary>The same side by side, for visits that touch nothing but their own block.</summary>
    public void ChangeEachBlock(Action<Tensor, int[]> visit) =>
        Threads.Each(Blocks(), positions => visit(Part(_cells, positions), positions));

    /// <summary>Samples by columns.</summary>
    /// <param name="weights">Genes by columns.</param>
    public Tensor Times(Tensor weights) => WideProduct.Of(_cells, weights.to(Device)).cpu();

    /// <summary>
    /// As <see cref="Times(Tensor)"/>, on one scale however many of their genes the samples measured.
    /// </summary>
    public Tensor Scores(Tensor weights) =>
        Gaps is null
            ? Times(weights)
            : Gaps.Evened(Times(weights), Gaps.Coverage(Gaps.Cells, weights.to(Device)).cpu());

    public Tensor Times(IReadOnlyList<Core> cores) => CoreProducts.Scores(_cells, cores);

    /// <summary>Each column of scores against the genes of its own core.</summary>
    public float[][] Products(Tensor scores, IReadOnlyList<Core> cores) => CoreProducts.With(_cells, scores, cores);

    /// <summary>Each column's inner product with each gene, columns by genes.</summary>
    /// <param name="columns">Samples by columns.</param>
    public Tensor Products(Tensor columns) => WideProduct.Of(columns.to(Device).t(), _cells).cpu();

    /// <summary>Each gene's weighted sum in each level of some labels, levels by genes.</summary>
    /// <param name="weights">A column.</param>
    public Tensor SumsBy(Labels labels, Tensor weights)
    {
        Tensor sums = torch.zeros([labels.Levels.Count, Genes], device: Device);
        Tensor codes = Tensors.Indices(labels.Codes);

        // On CUDA, index_add_ sums in an order that changes from run to run. A product does not.
        ForEachBlock(
            (block, rows) =>
                _ =
                    Device.type == DeviceType.CPU
                        ? sums.index_add_(0, Part(codes, rows), block * Part(weights, rows), 1)
                        : sums.addmm_(
                            (Tensors.OneHot(labels.Codes.Pick(rows), labels.Levels.Count) * Part(weights, rows))
                                .t()
                                .to(Device),
                            block
                        )
        );

        return sums.cpu();
    }

    /// <summary>Each gene's sum of squares in each set of samples, sets by genes.</summary>
    /// <param name="sets">Samples by sets: one for a member and zero for the rest.</param>
    public Tensor Squares(Tensor sets)
    {
        Tensor squares = torch.zeros([sets.shape[1], Genes], device: Device);
        ForEachBlock((block, positions) => squares.addmm_(Part(sets, positions).to(Device).t(), block.square()));
        return squares.cpu();
    }

    public Tensor Squares() => _cells.ColumnSquares().cpu();

    /// <summary>Each gene's sums of squares and of fourth powers.</summary>
    public (double[] Squares, double[] Fourths) Powers()
    {
        (Tensor squares, Tensor fourths) = _cells.ColumnPowers();
        return (squares.ToDoubles(), fourths.ToDoubles());
    }

    /// <summary>A copy that is quick to give <see cref="Columns"/>, and slow at all else. A GPU needs none.</summary>
    public BlockMatrix ByGene() => _cells.IsPlain() ? new(_cells.Transposed().t(), Gaps) : this;

    public Tensor Columns(IReadOnlyList<int> genes) =>
        (_cells.is_contiguous() ? _cells.Columns(genes) : _cells.t().Rows(genes).t()).cpu();

    /// <summary>Samples by those genes: one where measured. Null if all cells were.</summary>
    public Tensor? Measured(IReadOnlyList<int> genes) => Gaps?.Measured.Columns(genes);

    /// <summary>Some genes without their fit, and its coefficients.</summary>
    /// <param name="columns">Those genes' columns, if they are at hand.</param>
    public (Tensor Left, Tensor Coefficients) Regressed(
        IReadOnlyList<int> genes,
        Projection projection,
        Tensor? columns = null
    )
    {
        Tensor left = columns?.clone() ?? Columns(genes);
        return (left, projection.RemoveFrom(new BlockMatrix(left, Measured(genes)), genes));
    }

    /// <param name="columns">Samples by columns.</param>
    /// <param name="coefficients">Columns by genes.</param>
    public void Subtract(Tensor columns, Tensor coefficients)
    {
        _cells.addmm_(columns.to(Device), coefficients.to(Device), 1, -1);
        ClearGaps();
    }

    /// <summary>
    /// Leaves what is orthogonal to some orthonormal columns, and gives the coefficients of the rest.
    /// </summary>
    public Tensor Remove(Tensor basis) => new Projection(basis, Gaps).RemoveFrom(this, [.. Enumerable.Range(0, Genes)]);

    public void ClearGaps()
    {
        if (_measured is not null)
        {
            _cells.mul_(_measured);
        }
    }

    public void ScaleGenes(Tensor factors) => _cells.mul_(factors.to(Device));

    private int[][] Blocks(int? rows = null) =>
        [.. Enumerable.Range(0, Rows).Chunk(rows ?? Math.Max(1, BlockCells / Genes))];

    private static Tensor Part(Tensor perSample, int[] positions) =>
        perSample.narrow(0, positions[0], positions.Length);
}
