using Mssvae.Shared.Likelihoods;

namespace Mssvae.Shared.Matrices;

/// <summary>
/// Recognises log(count + 1), as Xena gives it. Small counts lie far apart on that scale, so in the right base they
/// come back as whole numbers. Whole values are no evidence, as counts would pass for base 2.
/// </summary>
public static class LoggedCounts
{
    // A fifth of any values come this near to a whole number by chance, and over half of twenty once in 2,000 times.
    private const double Tolerance = 0.1;
    private const int FewestValues = 20;
    private const int FewestDistinctCounts = 3;

    private static readonly double[] Bases = [2, Math.E, 10];

    // Logs with two decimals keep counts up to the first, and those with more decimals up to the second.
    private static readonly int[] HighestCounts = [30, 300];

    /// <summary>
    /// Null unless the values are logged counts. The caller has seen that they lie in the range of logs.
    /// </summary>
    public static double? BaseOf(ReadOnlySpan<float> values)
    {
        foreach (double logBase in Bases)
        {
            foreach (int highest in HighestCounts)
            {
                if (ComeBackWhole(values, logBase, highest))
                {
                    return logBase;
                }
            }
        }

        return null;
    }

    public static string Name(double logBase) => logBase == Math.E ? "log(count + 1)" : $"log{logBase}(count + 1)";

    public static void Undo(Span<float> values, double logBase) => CountLogs.Undo(values, logBase);

    public static void Redo(Span<float> counts, double logBase) => CountLogs.Redo(counts, logBase);

    private static bool ComeBackWhole(ReadOnlySpan<float> values, double logBase, int highestCount)
    {
        double highest = Math.Log(highestCount + 1, logBase);
        HashSet<double> counts = [];
        int tried = 0;
        int whole = 0;
        foreach (float value in values)
        {
            if (value > 0 && value <= highest && !float.IsInteger(value))
            {
                double count = Math.Pow(logBase, value) - 1;
                double nearest = Math.Max(1, Math.Round(count));
                tried++;
                if (Math.Abs(count - nearest) < Tolerance)
                {
                    whole++;
                    counts.Add(nearest);
                }
            }
        }

        return tried >= FewestValues && 2 * whole > tried && counts.Count >= FewestDistinctCounts;
    }
}
