namespace Mssvae.Training.Cohorts;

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
        ResidualSums sums = new(cohort, genes, counted, depths, shares);

        // Every cell is first counted as a zero, with samples of nearly equal depth taken together, and the stored
        // values then correct that sum. So the work follows the non-zeros, and is exact up to 1,024 samples.
        foreach (int[] bin in DepthBins(depths))
        {
            sums.AddZeros(bin);
            foreach (int sample in bin)
            {
                sums.CorrectForValues(sample);
            }
        }

        return [.. genes.Select(sums.Variance)];
    }

    // Each sample's total, and each gene's share of the grand total.
    private static (double[] Depths, double[] Shares) Margins(Cohort cohort, bool[] counted)
    {
        double[] depths = new double[cohort.Count];
        double[] totals = new double[counted.Length];
        foreach ((int sample, SampleValues row) in cohort.Rows.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int gene = row.GeneAt(entry);
                if (counted[gene] && !float.IsNaN(row.Values[entry]))
                {
                    depths[sample] += row.Values[entry];
                    totals[gene] += row.Values[entry];
                }
            }
        }

        double grandTotal = depths.Sum();
        return (depths, [.. totals.Select(total => total / grandTotal)]);
    }

    private static IEnumerable<int[]> DepthBins(double[] depths)
    {
        int samplesPerBin = ((depths.Length - 1) / MostDepthBins) + 1;
        IEnumerable<int> byDepth = Enumerable.Range(0, depths.Length).OrderBy(sample => depths[sample]);
        return byDepth.Chunk(samplesPerBin);
    }

    /// <summary>Per gene, the sums of the residuals and of their squares.</summary>
    private sealed class ResidualSums(
        Cohort cohort,
        IReadOnlyList<int> genes,
        bool[] counted,
        double[] depths,
        double[] shares
    )
    {
        private readonly double _limit = Math.Sqrt(cohort.Count);
        private readonly double[] _sums = new double[counted.Length];
        private readonly double[] _squares = new double[counted.Length];

        // The residual that a zero has in the latest bin.
        private readonly double[] _ofZero = new double[counted.Length];

        public void AddZeros(int[] bin)
        {
            double depth = bin.Average(sample => depths[sample]);
            foreach (int gene in genes)
            {
                double residual = Residual(0, depth * shares[gene]);
                _ofZero[gene] = residual;
                _sums[gene] += bin.Length * residual;
                _squares[gene] += bin.Length * residual * residual;
            }
        }

        /// <param name="sample">One of the latest bin.</param>
        public void CorrectForValues(int sample)
        {
            SampleValues row = cohort.Rows[sample];
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                int gene = row.GeneAt(entry);
                if (counted[gene])
                {
                    double residual = Residual(row.Values[entry], depths[sample] * shares[gene]);
                    _sums[gene] += residual - _ofZero[gene];
                    _squares[gene] += (residual * residual) - (_ofZero[gene] * _ofZero[gene]);
                }
            }
        }

        public double Variance(int gene)
        {
            double aboutMean = _squares[gene] - (_sums[gene] * _sums[gene] / cohort.Count);
            return aboutMean / cohort.Count;
        }

        private double Residual(double value, double mean)
        {
            double deviation = Math.Sqrt(mean + (mean * mean / InverseDispersion));
            return mean > 0 && !double.IsNaN(value) ? Math.Clamp((value - mean) / deviation, -_limit, _limit) : 0;
        }
    }
}
