using Mssvae.Training.Cohorts;
using Mssvae.Training.Kernels;

namespace Mssvae.Training.Centering;

/// <summary>
/// Samples by genes, known through products over blocks of samples. A small one stays on the device whole, and a large
/// one is computed anew for each product. Operands and results are on the host. It belongs to the dispose scope that
/// made it.
/// </summary>
internal sealed class BlockMatrix
{
    /// <summary>The most cells that are kept whole: 128 MB.</summary>
    public const int KeptCells = 1 << 25;

    private const int BlockCells = 1 << 21;

    private readonly torch.Device _device;
    private readonly Tensor? _whole;
    private Func<int[], Tensor> _read;

    /// <param name="read">Gives a new tensor with some of the rows.</param>
    public BlockMatrix(int rows, int genes, torch.Device device, Func<int[], Tensor> read)
    {
        Rows = rows;
        Genes = genes;
        _device = device;
        _read = positions => read(positions).to(device);
        if ((long)rows * genes <= KeptCells)
        {
            Tensor whole = torch.empty([rows, genes], device: device);
            ForEachBlock((block, positions) => whole.narrow(0, positions[0], positions.Length).copy_(block));
            _whole = whole;
            _read = whole.Rows;
        }
    }

    public int Rows { get; }

    public int Genes { get; }

    /// <summary>The most rows that a matrix this wide can have and still be kept whole.</summary>
    public int KeptRows => Math.Max(1, KeptCells / Genes);

    /// <summary>A copy of some rows, which later updates of that copy leave alone.</summary>
    public BlockMatrix Pick(IReadOnlyList<int> rows)
    {
        Func<int[], Tensor> read = _read;
        return new BlockMatrix(rows.Count, Genes, _device, positions => read(rows.Pick(positions)));
    }

    public BlockMatrix Copy() => Pick([.. Enumerable.Range(0, Rows)]);

    /// <summary>
    /// Visits each block, on the device, with the positions of its rows. The visit must not change it.
    /// </summary>
    public void ForEachBlock(Action<Tensor, int[]> visit, int? blockRows = null)
    {
        foreach (int[] positions in Enumerable.Range(0, Rows).Chunk(blockRows ?? Math.Max(1, BlockCells / Genes)))
        {
            using DisposeScope scope = torch.NewDisposeScope();
            visit(_whole?.narrow(0, positions[0], positions.Length) ?? _read(positions), positions);
        }
    }

    /// <summary>
    /// Changes each block in place. The change may be applied again later, so its operands must live on.
    /// </summary>
    public void Update(Action<Tensor, int[]> change)
    {
        if (_whole is not null)
        {
            ForEachBlock(change);
            return;
        }

        Func<int[], Tensor> read = _read;
        _read = positions =>
        {
            Tensor block = read(positions);
            change(block, positions);
            return block;
        };
    }

    /// <summary>Samples by columns.</summary>
    /// <param name="weights">Genes by columns.</param>
    public Tensor Times(Tensor weights)
    {
        Tensor product = torch.empty(Rows, weights.shape[1]);
        Tensor onDevice = weights.to(_device);
        ForEachBlock((block, positions) => Part(product, positions).copy_(block.mm(onDevice)));
        return product;
    }

    /// <summary>Each column's inner product with each gene, columns by genes.</summary>
    /// <param name="columns">Samples by columns.</param>
    public Tensor Products(Tensor columns)
    {
        Tensor products = torch.zeros([columns.shape[1], Genes], device: _device);
        ForEachBlock((block, positions) => products.addmm_(Part(columns, positions).to(_device).t(), block));
        return products.cpu();
    }

    /// <summary>Each gene's weighted sum in each level of some labels, levels by genes.</summary>
    /// <param name="weights">A column.</param>
    public Tensor SumsBy(Labels labels, Tensor weights)
    {
        Tensor sums = torch.zeros([labels.Levels.Count, Genes], device: _device);
        Tensor codes = Tensors.Indices(labels.Codes).to(_device);
        ForEachBlock(
            (block, positions) =>
                sums.index_add_(0, Part(codes, positions), block * Part(weights, positions).to(_device), 1)
        );
        return sums.cpu();
    }

    /// <summary>Each gene's sum of squares in each set of samples, sets by genes.</summary>
    /// <param name="sets">Samples by sets: one for a member and zero for the rest.</param>
    public Tensor Squares(Tensor sets)
    {
        Tensor squares = torch.zeros([sets.shape[1], Genes], device: _device);
        ForEachBlock((block, positions) => squares.addmm_(Part(sets, positions).to(_device).t(), block.square()));
        return squares.cpu();
    }

    public Tensor Squares() => Squares(torch.ones(Rows, 1)).squeeze(0);

    public Tensor Columns(IReadOnlyList<int> genes)
    {
        Tensor columns = torch.empty(Rows, genes.Count);
        using Tensor indices = Tensors.Indices(genes).to(_device);
        ForEachBlock(
            (block, positions) => Part(columns, positions).copy_(block.index_select(1, indices)),
            blockRows: _whole is null ? null : Rows
        );
        return columns;
    }

    /// <param name="columns">Samples by columns.</param>
    /// <param name="coefficients">Columns by genes.</param>
    public void Subtract(Tensor columns, Tensor coefficients)
    {
        Tensor onDevice = coefficients.to(_device);
        Update((block, positions) => block.addmm_(columns.Rows(positions).to(_device), onDevice, 1, -1));
    }

    /// <summary>Leaves what is orthogonal to some orthonormal columns.</summary>
    public void Remove(Tensor basis) => Subtract(basis, Products(basis));

    public void ScaleGenes(Tensor factors)
    {
        Tensor onDevice = factors.to(_device);
        Update((block, _) => block.mul_(onDevice));
    }

    private static Tensor Part(Tensor perSample, int[] positions) =>
        perSample.narrow(0, positions[0], positions.Length);
}
