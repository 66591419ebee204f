namespace Mssvae.Training.Cohorts;

/// <summary>Each gene's mean and unbiased variance over the samples that measured it.</summary>
internal sealed record GeneMoments(double[] Mean, double[] Variance, int[] Counts)
{
    /// <param name="map">
    /// Applied to a sample's index and a value. It must keep zero at zero, as only stored values are visited.
    /// </param>
    public static GeneMoments Of(Cohort cohort, Func<int, float, double> map)
    {
        double[] sums = new double[cohort.Genes.Count];
        double[] squares = new double[cohort.Genes.Count];
        int[] counts = [.. cohort.Genes.Select(_ => cohort.Count)];
        foreach ((int platform, int samples) in cohort.Platforms?.Codes.CountBy(code => code) ?? [])
        {
            Array.ForEach(cohort.Platforms!.Unmeasured[platform], gene => counts[gene] -= samples);
        }

        foreach ((int sample, SampleValues row) in cohort.Rows.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int gene = row.GeneAt(entry);
                bool isMissing = float.IsNaN(row.Values[entry]);
                double value = isMissing ? 0 : map(sample, row.Values[entry]);
                counts[gene] -= isMissing ? 1 : 0;
                sums[gene] += value;
                squares[gene] += value * value;
            }
        }

        double[] means = [.. sums.Zip(counts, (sum, count) => sum / Math.Max(1, count))];
        double[] variances = [.. counts.Select((count, gene) => UnbiasedVariance(sums[gene], squares[gene], count))];
        return new GeneMoments(means, variances, counts);
    }

    public static GeneMoments Of(Cohort cohort, bool takesLogs = false) =>
        takesLogs ? Of(cohort, (_, value) => MathF.Log(1 + value)) : Of(cohort, (_, value) => value);

    /// <summary>False where the spread is no more than the rounding of float32 values.</summary>
    public bool Varies(int gene) => Variance[gene] > 1e-11 * Mean[gene] * Mean[gene];

    /// <summary>
    /// Each sample's sum, had it measured every gene. The others are taken to depart from their means as the measured
    /// ones do.
    /// </summary>
    /// <param name="areAmounts">Whether they depart by a ratio.</param>
    public static double[] Totals(Cohort cohort, bool areAmounts)
    {
        if (!cohort.HasGaps)
        {
            return [.. cohort.Rows.Select(row => row.Sum())];
        }

        double[] means = Of(cohort).Mean;
        double ofAll = means.Sum();
        double Total(SampleValues row)
        {
            int[] missing = [.. row.Values.IndicesWhere(float.IsNaN).Select(row.GeneAt)];
            double ofSeen = ofAll - means.Pick(missing).Sum();
            double coverage = 1 - ((double)missing.Length / means.Length);
            return areAmounts ? ofAll * row.Sum() / ofSeen : ofAll + ((row.Sum() - ofSeen) / coverage);
        }

        return [.. cohort.RowsWithGaps().Select(Total)];
    }

    private static double UnbiasedVariance(double sum, double squares, int count)
    {
        // Rounding can take the difference below zero.
        double aboutMean = Math.Max(0, squares - (sum * sum / Math.Max(1, count)));
        return aboutMean / Math.Max(1, count - 1);
    }
}
