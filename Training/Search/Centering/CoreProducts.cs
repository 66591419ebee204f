using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Mssvae.Training.Search;

/// <summary>
/// Products of the cells, samples by genes, with cores. On the CPU they cost only the cores' own genes; a GPU does
/// better with a dense product.
/// </summary>
internal static class CoreProducts
{
    /// <summary>Samples by cores.</summary>
    public static Tensor Scores(Tensor cells, IReadOnlyList<Core> cores)
    {
        if (cells.device_type != DeviceType.CPU)
        {
            return cells.mm(Dense(cores, (int)cells.shape[1]).t().to(cells.device)).cpu();
        }

        Tensor scores = torch.empty(cells.shape[0], cores.Count);
        RowMajor<float> rows = RowMajor.Of<float>(cells);
        RowMajor<float> results = RowMajor.Of<float>(scores);
        Core[] weighted = [.. cores.Select(core => core.Ranked())];
        Parallel.For(0, (int)cells.shape[0], Threads.Options, row =>
            Score(rows.RowSpan(row), weighted, results.RowSpan(row))
        );
        return scores;
    }

    /// <summary>Each core's own genes against its scores.</summary>
    /// <param name="scores">Samples by cores.</param>
    public static float[][] With(Tensor cells, Tensor scores, IReadOnlyList<Core> cores)
    {
        if (cells.device_type != DeviceType.CPU)
        {
            float[][] ofAll = scores.to(cells.device).t().mm(cells).ToRows();
            return [.. cores.Zip(ofAll, (core, products) => products.Pick(core.Genes))];
        }

        RowMajor<float> rows = RowMajor.Of<float>(cells);
        RowMajor<float> factors = RowMajor.Of<float>(scores.contiguous());
        int[][] genes = [.. cores.Select(core => core.Genes)];
        float[][] sums = [.. genes.Select(ofCore => new float[ofCore.Length])];
        int samples = (int)cells.shape[0];
        for (int row = 0; row < samples; row++)
        {
            AddProducts(rows.RowSpan(row), genes, factors.RowSpan(row), sums);
        }

        return sums;
    }

    private static Tensor Dense(IReadOnlyList<Core> cores, int genes)
    {
        Matrix<float> weights = new(cores.Count, genes);
        foreach ((int row, Core core) in cores.Index())
        {
            foreach ((int gene, float weight) in core.Genes.Zip(core.Weights))
            {
                weights[row, gene] = weight;
            }
        }

        return weights.ToTensor();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static unsafe void Score(ReadOnlySpan<float> row, Core[] cores, Span<float> scores)
    {
        // Memory gives a row far sooner in its own order than in that of the cores.
        fixed (float* cells = row)
        {
            for (int line = 0; Sse.IsSupported && line < row.Length; line += 64 / sizeof(float))
            {
                Sse.Prefetch0(cells + line);
            }
        }

        for (int column = 0; column < cores.Length; column++)
        {
            (int[] genes, float[] weights) = cores[column];

            // Two sums, so that one addition need not wait for the last.
            float even = 0;
            float odd = 0;
            int entry = 0;
            for (; entry + 1 < genes.Length; entry += 2)
            {
                even += weights[entry] * row[genes[entry]];
                odd += weights[entry + 1] * row[genes[entry + 1]];
            }

            float last = entry < genes.Length ? weights[entry] * row[genes[entry]] : 0;
            scores[column] = even + odd + last;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProducts(ReadOnlySpan<float> row, int[][] genes, ReadOnlySpan<float> scores, float[][] sums)
    {
        for (int column = 0; column < scores.Length; column++)
        {
            (int[] ofCore, float[] sumsOfCore, float score) = (genes[column], sums[column], scores[column]);
            for (int entry = 0; entry < ofCore.Length; entry++)
            {
                sumsOfCore[entry] += score * row[ofCore[entry]];
            }
        }
    }
}
