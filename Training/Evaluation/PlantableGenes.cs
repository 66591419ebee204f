using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Evaluation;

/// <summary>The genes that programs are planted in: thinning needs counts to take away.</summary>
internal static class PlantableGenes
{
    // These few make up so much of a library that thinning them would move every other gene's share.
    private const int MostAbundant = 20;
    private const int MostCandidates = 1500;

    // The mean of log(1 + count) at about half a count per sample.
    private const double LeastLevel = 0.4;

    /// <summary>The best detected genes, and at least as many as are needed.</summary>
    public static int[] Of(Cohort cohort, int needed)
    {
        double[] levels = MeanLogCounts(cohort);
        int[] ranked = [.. levels.IndicesWhere(level => level > 0).OrderByDescending(gene => levels[gene])];
        cohort.Require(
            ranked.Length >= MostAbundant + needed,
            $"planting needs {MostAbundant + needed:N0} genes with counts, and there are {ranked.Length:N0}",
            "Give a smaller --size"
        );
        int wellDetected = levels.Count(level => level > LeastLevel);
        return [.. ranked.Skip(MostAbundant).Take(Math.Max(needed, Math.Min(MostCandidates, wellDetected)))];
    }

    // At the median depth.
    private static double[] MeanLogCounts(Cohort cohort)
    {
        double[] totals = [.. cohort.Rows.Select(row => row.Sum())];
        double usualTotal = totals.Quantile(0.5);
        double[] levels = new double[cohort.Genes.Count];
        foreach ((SampleValues row, double total) in cohort.Rows.Zip(totals))
        {
            foreach ((int entry, float count) in row.Values.Index())
            {
                levels[row.GeneAt(entry)] += Math.Log(1 + (count * usualTotal / Math.Max(1, total))) / cohort.Count;
            }
        }

        return levels;
    }
}
