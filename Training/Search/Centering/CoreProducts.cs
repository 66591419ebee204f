using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Mssvae.Training.Search;

/// <summary>
/// Products of the cells, samples by genes, with cores. On the CPU they cost only the cores' own genes, in strips that
/// hold a vector of samples for each gene. A GPU does better with a dense product.
/// </summary>
internal static unsafe class CoreProducts
{
    private const int StripRows = 8;
    private const int RowsPerShare = 16 * StripRows;

    /// <param name="first">The strip's first row. The lanes beyond the last row of all hold zero.</param>
    private delegate void StripVisit(ReadOnlySpan<Vector256<float>> genes, int first);

    /// <summary>Samples by cores.</summary>
    public static Tensor Scores(Tensor cells, IReadOnlyList<Core> cores)
    {
        if (cells.device_type != DeviceType.CPU)
        {
            return cells.mm(Dense(cores, (int)cells.shape[1]).t().to(cells.device)).cpu();
        }

        int samples = (int)cells.shape[0];
        Tensor scores = torch.empty(cores.Count, Padded(samples));
        RowMajor<float> rows = RowMajor.Of<float>(cells);
        RowMajor<Vector256<float>> results = RowMajor.Of<Vector256<float>>(scores);
        Core[] weighted = [.. cores.Select(core => core.Weighted())];
        Threads.InShares(samples, RowsPerShare, (start, count) =>
            ForEachStrip(rows, start, count, (genes, first) =>
                Score(genes, weighted, results.From(0, first / StripRows))
            )
        );
        return scores.narrow(1, 0, samples).contiguous().t();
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

        int samples = (int)cells.shape[0];
        Tensor padded = torch.nn.functional.pad(scores.Transposed(), [0, Padded(samples) - samples]);
        RowMajor<Vector256<float>> factors = RowMajor.Of<Vector256<float>>(padded);
        int[][] members = [.. cores.Select(core => core.Genes)];
        Vector256<float>[][] sums = [.. members.Select(ofCore => new Vector256<float>[ofCore.Length])];
        ForEachStrip(RowMajor.Of<float>(cells), start: 0, samples, (genes, first) =>
            AddProducts(genes, members, factors.From(0, first / StripRows), sums)
        );
        return [.. sums.Select(ofCore => Array.ConvertAll(ofCore, Vector256.Sum))];
    }

    private static int Padded(int samples) => (samples + StripRows - 1) / StripRows * StripRows;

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

    private static void ForEachStrip(RowMajor<float> cells, int start, int count, StripVisit visit)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(cells.Width * StripRows);
        Span<float> strip = rented.AsSpan(0, cells.Width * StripRows);
        fixed (float* room = strip)
        {
            for (int first = start; first < start + count; first += StripRows)
            {
                int rows = Math.Min(StripRows, start + count - first);
                if (rows < StripRows)
                {
                    strip.Clear();
                }

                Transposer.Copy(cells.From(first, 0), new RowMajor<float>(room, StripRows), rows, cells.Width);
                visit(MemoryMarshal.Cast<float, Vector256<float>>(strip), first);
            }
        }

        ArrayPool<float>.Shared.Return(rented);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Score(ReadOnlySpan<Vector256<float>> strip, Core[] cores, RowMajor<Vector256<float>> scores)
    {
        for (int core = 0; core < cores.Length; core++)
        {
            (int[] genes, float[] weights) = cores[core];
            Vector256<float> sum = default;
            for (int entry = 0; entry < genes.Length; entry++)
            {
                sum += weights[entry] * strip[genes[entry]];
            }

            scores[core, 0] = sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProducts(
        ReadOnlySpan<Vector256<float>> strip,
        int[][] members,
        RowMajor<Vector256<float>> scores,
        Vector256<float>[][] sums
    )
    {
        for (int core = 0; core < members.Length; core++)
        {
            (int[] genes, Vector256<float>[] ofCore, Vector256<float> score) = (
                members[core],
                sums[core],
                scores[core, 0]
            );
            for (int entry = 0; entry < genes.Length; entry++)
            {
                ofCore[entry] += score * strip[genes[entry]];
            }
        }
    }
}
