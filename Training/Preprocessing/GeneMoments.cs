namespace Mssvae.Training.Preprocessing;

/// <summary>Each gene's mean and unbiased variance over the samples.</summary>
internal sealed record GeneMoments(double[] Mean, double[] Variance)
{
    /// <param name="map">Applied to a sample's index and a value. It must keep zero at zero, as only stored values are visited.</param>
    public static GeneMoments Of(Cohort cohort, Func<int, float, double> map)
    {
        double[] sum = new double[cohort.Genes.Count],
            squares = new double[cohort.Genes.Count];
        foreach ((int sample, SampleValues row) in cohort.Rows.Index())
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                double value = map(sample, row.Values[entry]);
                sum[row.GeneAt(entry)] += value;
                squares[row.GeneAt(entry)] += value * value;
            }
        }

        return new GeneMoments(
            [.. sum.Select(total => total / cohort.Count)],
            [
                .. sum.Select(
                    (total, gene) =>
                        Math.Max(0, squares[gene] - (total * total / cohort.Count)) / Math.Max(1, cohort.Count - 1)
                ),
            ]
        );
    }

    public static GeneMoments Of(Cohort cohort, ValueTransform transform = ValueTransform.None) =>
        transform == ValueTransform.Log
            ? Of(cohort, (_, value) => MathF.Log(1 + value))
            : Of(cohort, (_, value) => value);

    /// <summary>False where the spread is no more than the rounding of float32 values.</summary>
    public bool Varies(int gene) => Variance[gene] > 1e-11 * Mean[gene] * Mean[gene];
}
