namespace Mssvae.Training.Preprocessing;

/// <summary>
/// The variance of each gene's Pearson residuals under the offset model of Lause et al. (2021):
/// μ = sample total × gene total / grand total, r = (x − μ) / √(μ + μ²/100), clipped to ±√n.
/// </summary>
internal static class PearsonResiduals
{
    private const double InverseDispersion = 100;
    private const int MostDepthBins = 1024;

    /// <summary>The variance for each of the given genes. Totals are taken over those genes alone.</summary>
    public static double[] Variances(Cohort cohort, IReadOnlyList<int> genes)
    {
        bool[] counted = new bool[cohort.Genes.Count];
        foreach (int gene in genes)
        {
            counted[gene] = true;
        }

        (double[] depths, double[] shares) = Margins(cohort, counted);
        double limit = Math.Sqrt(cohort.Count);
        double Residual(double value, double mean) =>
            mean > 0
                ? Math.Clamp((value - mean) / Math.Sqrt(mean + (mean * mean / InverseDispersion)), -limit, limit)
                : 0;

        // Every cell is first counted as a zero, with samples of nearly equal depth taken together, and the stored
        // values then correct that sum. So the work follows the non-zeros, and is exact up to 1,024 samples.
        int[][] bins =
        [
            .. Enumerable
                .Range(0, cohort.Count)
                .OrderBy(sample => depths[sample])
                .Chunk(((cohort.Count - 1) / MostDepthBins) + 1),
        ];
        double[] sum = new double[counted.Length],
            squares = new double[counted.Length],
            ofZero = new double[counted.Length];
        foreach (int[] bin in bins)
        {
            double depth = bin.Average(sample => depths[sample]);
            foreach (int gene in genes)
            {
                ofZero[gene] = Residual(0, depth * shares[gene]);
                sum[gene] += bin.Length * ofZero[gene];
                squares[gene] += bin.Length * ofZero[gene] * ofZero[gene];
            }

            foreach (int sample in bin)
            {
                SampleValues row = cohort.Rows[sample];
                for (int entry = 0; entry < row.Values.Length; entry++)
                {
                    if (row.GeneAt(entry) is int gene && counted[gene])
                    {
                        double residual = Residual(row.Values[entry], depths[sample] * shares[gene]);
                        sum[gene] += residual - ofZero[gene];
                        squares[gene] += (residual * residual) - (ofZero[gene] * ofZero[gene]);
                    }
                }
            }
        }

        return [.. genes.Select(gene => (squares[gene] - (sum[gene] * sum[gene] / cohort.Count)) / cohort.Count)];
    }

    private static (double[] Depths, double[] Shares) Margins(Cohort cohort, bool[] counted)
    {
        double[] depths = new double[cohort.Count],
            totals = new double[counted.Length];
        foreach ((int sample, SampleValues row) in cohort.Rows.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                if (row.GeneAt(entry) is int gene && counted[gene])
                {
                    depths[sample] += row.Values[entry];
                    totals[gene] += row.Values[entry];
                }
            }
        }

        double grandTotal = depths.Sum();
        return (depths, [.. totals.Select(total => total / grandTotal)]);
    }
}
