namespace Mssvae.Shared.Matrices;

internal static class Transposition
{
    /// <summary>Turns rows by gene into rows by sample. It counts first, so that nothing but the result is allocated.</summary>
    /// <param name="byGene">Enumerated twice.</param>
    public static SampleValues[] Of(IEnumerable<SampleValues> byGene, int genes, int samples)
    {
        int[] filled = new int[samples];
        foreach (SampleValues row in byGene)
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                filled[row.GeneAt(entry)] += row.Values[entry] != 0 ? 1 : 0;
            }
        }

        SampleValues[] result =
        [
            .. filled.Select(count =>
                2L * count >= genes
                    ? new SampleValues(null, new float[genes])
                    : new SampleValues(new int[count], new float[count])
            ),
        ];
        Array.Clear(filled);
        foreach ((int gene, SampleValues row) in byGene.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int sample = row.GeneAt(entry);
                if (result[sample].Genes is not int[] positions)
                {
                    result[sample].Values[gene] = row.Values[entry];
                }
                else if (row.Values[entry] != 0)
                {
                    (positions[filled[sample]], result[sample].Values[filled[sample]]) = (gene, row.Values[entry]);
                    filled[sample]++;
                }
            }
        }

        return result;
    }
}
