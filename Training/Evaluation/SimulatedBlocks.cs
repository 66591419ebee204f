namespace Mssvae.Training.Evaluation;

/// <summary>
/// The genes of each simulated factor. The paper shows the layout of W only in figures, so these blocks are a reading
/// of those.
/// </summary>
internal static class SimulatedBlocks
{
    private const int Overlap = 2;
    private const int SharedPerThousand = 15;
    private const int GroupPerThousand = 30;
    private const double StrayShare = 0.05;

    /// <summary>Each factor has its own block, and the first two genes of the next.</summary>
    public static int[][] Overlapping(int genes, int factors)
    {
        int size = (genes - Overlap) / factors;
        int[] Block(int factor) => [.. Enumerable.Range(factor * size, size + Overlap)];
        return [.. Enumerable.Range(0, factors).Select(Block)];
    }

    /// <summary>
    /// Blocks of 1.5% of the genes for a shared factor and 3% for a group's, with 5% more genes drawn from the other
    /// blocks.
    /// </summary>
    public static int[][] WithStrays(int genes, IEnumerable<bool> isShared, Random random)
    {
        int[] sizes = [.. isShared.Select(shared => genes * (shared ? SharedPerThousand : GroupPerThousand) / 1000)];
        List<int[]> members = [];
        int start = 0;
        foreach (int size in sizes)
        {
            int[] block = [.. Enumerable.Range(start, size)];
            int[] others = [.. Enumerable.Range(0, sizes.Sum()).Except(block)];
            random.Shuffle(others);
            int strays = (int)Math.Round(StrayShare * size);
            members.Add([.. block, .. others[..strays]]);
            start += size;
        }

        return [.. members];
    }
}
