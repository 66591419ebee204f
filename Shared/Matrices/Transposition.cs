using System.Runtime.CompilerServices;

namespace Mssvae.Shared.Matrices;

internal static class Transposition
{
    // Each sample lies on its own page of memory, so a visit to it brings many genes.
    private const int GenesPerStrip = 32;

    /// <summary>
    /// Turns rows by gene into rows by sample. It counts first, so that little but the result is allocated.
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
        int samples = bySample.Length;
        int[] filled = new int[samples];
        float[] strip = new float[GenesPerStrip * samples];
        int firstGene = 0;
        foreach (SampleValues[] rows in byGene.Chunk(GenesPerStrip))
        {
            for (int row = 0; row < rows.Length; row++)
            {
                rows[row].CopyTo(strip.AsSpan(row * samples, samples));
            }

            for (int sample = 0; sample < samples; sample++)
            {
                (int[]? genes, float[] values) = (bySample[sample].Genes, bySample[sample].Values);
                for (int row = 0; row < rows.Length; row++)
                {
                    float value = strip[(row * samples) + sample];
                    if (genes is null)
                    {
                        values[firstGene + row] = value;
                    }
                    else if (value != 0)
                    {
                        genes[filled[sample]] = firstGene + row;
                        values[filled[sample]++] = value;
                    }
                }
            }

            firstGene += rows.Length;
        }
    }
}
