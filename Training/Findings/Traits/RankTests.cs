using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using MathNet.Numerics.Statistics;

namespace Mssvae.Training.Findings;

/// <summary>
/// Tests across independent units. They use ranks, as a program's scores often have long tails. In both, n − 1 times
/// the share of the ranks' variance that the trait explains is χ² distributed, and errs towards a high p.
/// </summary>
internal static class RankTests
{
    public const double IntervalTail = 0.025;

    private const int FewestUnits = 4;

    /// <summary>
    /// Spearman's correlation, with the interval of Bonett and Wright. Null if nothing can be tested.
    /// </summary>
    public static TestResult? Numeric(double[] scores, double[] values)
    {
        int units = scores.Length;
        double correlation = units < FewestUnits ? double.NaN : Correlation.Pearson(Ranks(scores), Ranks(values));
        if (!double.IsFinite(correlation))
        {
            return null;
        }

        double error = Math.Sqrt((1 + (correlation * correlation / 2)) / (units - 3));
        double margin = Normal.InvCDF(0, 1, 1 - IntervalTail) * error;
        double center = Math.Atanh(Math.Clamp(correlation, -0.9999, 0.9999));
        double pValue = UpperTail((units - 1) * correlation * correlation, freedom: 1);
        (double lowest, double highest) = (Math.Tanh(center - margin), Math.Tanh(center + margin));
        return new TestResult("rank correlation", units, correlation, lowest, highest, pValue);
    }

    /// <summary>
    /// The test of Kruskal and Wallis. The effect is the rank-biserial correlation of the level that stands out most,
    /// and its interval allows for that choice.
    /// </summary>
    public static TestResult? Categorical(double[] scores, double[] levels)
    {
        int units = scores.Length;
        double[] centered = [.. Ranks(scores).Select(rank => rank - ((units + 1) / 2.0))];
        (int Level, int Size, double Mean)[] groups =
        [
            .. centered
                .Index()
                .GroupBy(unit => (int)levels[unit.Index], unit => unit.Item)
                .Select(group => (group.Key, group.Count(), group.Average())),
        ];
        double total = centered.Sum(rank => rank * rank);
        if (units < FewestUnits || groups.Length < 2 || total == 0)
        {
            return null;
        }

        double explained = groups.Sum(group => group.Size * group.Mean * group.Mean);
        double pValue = UpperTail((units - 1) * explained / total, freedom: groups.Length - 1);

        // Of two levels, the higher one.
        (int level, int size, double mean) =
            groups.Length == 2
                ? groups.MaxBy(group => group.Mean)
                : groups.MaxBy(group => group.Mean * group.Mean * group.Size / (units - group.Size));
        double chanceHigher = 0.5 + (mean / (units - size));
        double tail = groups.Length == 2 ? IntervalTail : IntervalTail / groups.Length;
        double lowest = LowerLimit(chanceHigher, size, units - size, tail);
        double highest = 1 - LowerLimit(1 - chanceHigher, size, units - size, tail);
        return new TestResult(
            "rank-biserial correlation",
            units,
            (2 * chanceHigher) - 1,
            (2 * lowest) - 1,
            (2 * highest) - 1,
            pValue
        )
        {
            Level = level,
        };
    }

    private static double[] Ranks(double[] values) => ArrayStatistics.RanksInplace([.. values], RankDefinition.Average);

    private static double UpperTail(double chiSquare, int freedom) =>
        SpecialFunctions.GammaUpperRegularized(freedom / 2.0, chiSquare / 2);

    // Newcombe's score interval for the chance that one group's value is the higher, which holds near 0 and 1 too.
    private static double LowerLimit(double seen, int first, int second, double tail)
    {
        double others = ((first + second) / 2.0) - 1;
        double Variance(double chance) =>
            chance
            * (1 - chance)
            * (1 + (others * (1 - chance) / (2 - chance)) + (others * chance / (1 + chance)))
            / first
            / second;

        double errors = Normal.InvCDF(0, 1, 1 - tail);
        double Excess(double chance) => seen - chance - (errors * Math.Sqrt(Variance(chance)));
        return seen < 1e-6
            ? 0
            : Bisection.FindRoot(Excess, 0, Math.Min(seen, 1 - 1e-9), accuracy: 1e-8, maxIterations: 200);
    }
}
