namespace Mssvae.Training.Numerics;

/// <summary>Adjusts p-values for the rate of false discoveries.</summary>
internal static class FalseDiscoveries
{
    /// <summary>Benjamini and Hochberg's adjustment.</summary>
    /// <param name="penalty">Multiplies every value, as Benjamini and Yekutieli's does.</param>
    public static double[] Adjust(IReadOnlyList<double> pValues, double penalty = 1)
    {
        int[] rising = [.. Enumerable.Range(0, pValues.Count).OrderBy(test => pValues[test])];
        double[] adjusted = new double[rising.Length];
        double least = 1;
        for (int rank = rising.Length; rank > 0; rank--)
        {
            int test = rising[rank - 1];
            least = Math.Min(least, pValues[test] * penalty * rising.Length / rank);
            adjusted[test] = least;
        }

        return adjusted;
    }
}
