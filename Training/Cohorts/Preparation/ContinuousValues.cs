namespace Mssvae.Training.Cohorts;

/// <summary>Values whose noise is alike at every level, as they are or as log(1 + value).</summary>
internal sealed class ContinuousValues(bool takesLogs) : ValueKind
{
    public override string SpreadName => "variance";

    public override double[] Spread(Cohort cohort, int[] genes) =>
        GeneMoments.Of(cohort, takesLogs).Variance.Pick(genes);

    public override Normalizer FitNormalizer(Cohort cohort) => new(SizeWeights: null, takesLogs);

    public override Standardization FitStandardization(Cohort cohort)
    {
        GeneMoments moments = GeneMoments.Of(cohort, takesLogs);
        float[] centers = [.. moments.Mean.Select(mean => (float)mean)];
        float[] scales = [.. moments.Variance.Select(variance => (float)((2 * Math.Sqrt(variance)) + 1e-9))];
        return (row, residuals) =>
        {
            foreach ((int entry, float value) in row.Values.Index())
            {
                int gene = row.GeneAt(entry);
                residuals[entry] = ((takesLogs ? MathF.Log(1 + value) : value) - centers[gene]) / scales[gene];
            }
        };
    }
}
