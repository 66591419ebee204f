using System.Runtime.CompilerServices;

namespace Mssvae.Training.Search;

/// <summary>
/// Columns of weights over the genes that each have a few non-zeros. On the CPU their products cost only those; a GPU
/// does better with a dense product.
/// </summary>
/// <param name="Genes">A row of positions for each column.</param>
/// <param name="Weights">Those genes' weights.</param>
internal sealed record SparseColumns(Tensor Genes, Tensor Weights)
{
    private int Count => (int)Genes.shape[0];

    private int Width => (int)Genes.shape[1];

    /// <summary>Samples by columns.</summary>
    /// <param name="cells">Samples by genes.</param>
    public unsafe Tensor ScoresOf(Tensor cells)
    {
        if (cells.device_type != DeviceType.CPU)
        {
            Tensor dense = torch.zeros(Count, cells.shape[1]).scatter_(1, Genes, Weights);
            return cells.mm(dense.t().to(cells.device)).cpu();
        }

        Tensor scores = torch.empty(cells.shape[0], Count);
        RowMajor<float> rows = RowMajor.Of<float>(cells);
        RowMajor<float> results = RowMajor.Of<float>(scores);
        int[] genes = Positions();
        float[] weights = Weights.ToFloats();
        int width = Width;
        Parallel.For(0, (int)cells.shape[0], Threads.Options, row =>
            Score(rows.RowSpan(row), genes, weights, width, results.RowSpan(row))
        );
        return scores;
    }

    /// <summary>Each column's own genes against its scores, shaped as <see cref="Genes"/>.</summary>
    /// <param name="scores">Samples by columns.</param>
    public unsafe Tensor ProductsWith(Tensor cells, Tensor scores)
    {
        if (cells.device_type != DeviceType.CPU)
        {
            return scores.to(cells.device).t().mm(cells).cpu().gather(1, Genes);
        }

        RowMajor<float> rows = RowMajor.Of<float>(cells);
        RowMajor<float> factors = RowMajor.Of<float>(scores.contiguous());
        int[] genes = Positions();
        float[] sums = new float[genes.Length];
        int samples = (int)cells.shape[0];
        for (int row = 0; row < samples; row++)
        {
            AddProducts(rows.RowSpan(row), genes, factors.RowSpan(row), sums);
        }

        return Tensors.From(sums, Genes.shape);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Score(ReadOnlySpan<float> row, int[] genes, float[] weights, int width, Span<float> scores)
    {
        for (int column = 0; column < scores.Length; column++)
        {
            // Two sums, so that one addition need not wait for the last.
            float even = 0;
            float odd = 0;
            int end = (column + 1) * width;
            int entry = column * width;
            for (; entry + 1 < end; entry += 2)
            {
                even += weights[entry] * row[genes[entry]];
                odd += weights[entry + 1] * row[genes[entry + 1]];
            }

            float last = entry < end ? weights[entry] * row[genes[entry]] : 0;
            scores[column] = even + odd + last;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProducts(ReadOnlySpan<float> row, int[] genes, ReadOnlySpan<float> scores, float[] sums)
    {
        int width = genes.Length / scores.Length;
        for (int column = 0; column < scores.Length; column++)
        {
            float score = scores[column];
            for (int entry = column * width; entry < (column + 1) * width; entry++)
            {
                sums[entry] += score * row[genes[entry]];
            }
        }
    }

    private int[] Positions() => Array.ConvertAll(Genes.ToDoubles(), gene => (int)gene);
}
