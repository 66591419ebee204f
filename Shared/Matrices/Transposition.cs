using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Matrices;

internal static class Transposition
{
    /// <summary>
    /// Turns rows by gene into rows by sample. It counts first, so that nothing but the result is allocated.
    /// </summary>
    /// <param name="byGene">Enumerated twice.</param>
    public static SampleValues[] Of(IEnumerable<SampleValues> byGene, int genes, int samples)
    {
        int[] nonZero = CountNonZero(byGene, samples);
        SampleValues[] bySample = [.. nonZero.Select(count => Allocate(count, genes))];
        Fill(bySample, byGene);
        return bySample;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] CountNonZero(IEnumerable<SampleValues> byGene, int samples)
    {
        int[] counts = new int[samples];
        foreach (SampleValues row in byGene)
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int sample = row.GeneAt(entry);
                counts[sample] += row.Values[entry] != 0 ? 1 : 0;
            }
        }

        return counts;
    }

    // Dense or sparse, whichever is smaller.
    private static SampleValues Allocate(int nonZero, int genes) =>
        2L * nonZero >= genes
            ? new SampleValues(null, new float[genes])
            : new SampleValues(new int[nonZero], new float[nonZero]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Fill(SampleValues[] bySample, IEnumerable<SampleValues> byGene)
    {
        int[] filled = new int[bySample.Length];
        foreach ((int gene, SampleValues row) in byGene.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int sample = row.GeneAt(entry);
                float value = row.Values[entry];
                SampleValues target = bySample[sample];
                if (target.Genes is null)
                {
                    target.Values[gene] = value;
                }
                else if (value != 0)
                {
                    target.Genes[filled[sample]] = gene;
                    target.Values[filled[sample]] = value;
                    filled[sample]++;
                }
            }
        }
    }
}
