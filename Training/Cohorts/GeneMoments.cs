namespace Mssvae.Training.Cohorts;

/// <summary>Each gene's mean and unbiased variance over the samples.</summary>
internal sealed record GeneMoments(double[] Mean, double[] Variance)
{
    /// <param name="map">
    /// Applied to a sample's index and a value. It must keep zero at zero, as only stored values are visited.
    /// </param>
    public static GeneMoments Of(Cohort cohort, Func<int, float, double> map)
    {
        double[] sums = new double[cohort.Genes.Count];
        double[] squares = new double[cohort.Genes.Count];
        foreach ((int sample, SampleValues row) in cohort.Rows.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int gene = row.GeneAt(entry);
                double value = map(sample, row.Values[entry]);
                sums[gene] += value;
                squares[gene] += value * value;
            }
        }

        double[] means = [.. sums.Select(sum => sum / cohort.Count)];
        double[] variances = [.. sums.Zip(squares, (sum, ofSquares) => UnbiasedVariance(sum, ofSquares, cohort.Count))];
        return new GeneMoments(means, variances);
    }

    public static GeneMoments Of(Cohort cohort, bool takesLogs = false) =>
        takesLogs ? Of(cohort, (_, value) => MathF.Log(1 + value)) : Of(cohort, (_, value) => value);

    /// <summary>False where the spread is no more than the rounding of float32 values.</summary>
    public bool Varies(int gene) => Variance[gene] > 1e-11 * Mean[gene] * Mean[gene];

    private static double UnbiasedVariance(double sum, double squares, int count)
    {
        // Rounding can take the difference below zero.
        double aboutMean = Math.Max(0, squares - (sum * sum / count));
        return aboutMean / Math.Max(1, count - 1);
    }
}
