using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using MathNet.Numerics.Statistics;

namespace Mssvae.Training.Findings;

/// <summary>
/// Tests across independent units, within their groups. They use ranks, as a program's scores often have long tails.
/// With the groups and covariates taken out, freedom × the share of the ranks' variance that the trait explains is χ²
/// distributed. With one group and no covariate these are the tests of Spearman, and of Kruskal and Wallis.
/// </summary>
internal static class RankTests
{
    public const double IntervalTail = 0.025;

    private const int LeastFreedom = 3;

    // With so few, χ² gives 0.05 where chance does as well once in ten.
    private const int MostUnitsOfExactTest = 10;

    /// <summary>
    /// Null if nothing can be tested. A group in which the trait is constant says nothing, and is left out.
    /// </summary>
    public static TestResult? Run(Observations all, bool isNumeric)
    {
        Observations seen = all.Pick(all.ByGroup().Where(all.TraitVariesIn).SelectMany(units => units));
        int[][] groups = seen.ByGroup();
        Adjustment adjustment = new(groups, seen.Covariates.Select(column => Ranks(column, groups)));
        if (adjustment.Freedom < LeastFreedom || adjustment.Residual(Ranks(seen.Scores, groups)) is not double[] scores)
        {
            return null;
        }

        if (isNumeric)
        {
            return Numeric(seen, scores, adjustment.Residual(Ranks(seen.Values, groups)), adjustment.Freedom);
        }

        LevelTable table = new(seen, groups, adjustment);
        TestResult? result = Categorical(scores, table, adjustment.Freedom);
        bool isTiny = seen.Count <= MostUnitsOfExactTest && table.Levels.Length == 2 && adjustment.Basis.Count == 0;
        return isTiny && result is not null ? result with { PValue = ExactTail(seen, scores, groups) } : result;
    }

    // Mann and Whitney's: the share of all ways to deal two levels within the groups that part the ranks as far.
    private static double ExactTail(Observations seen, double[] ranks, int[][] groups)
    {
        int[] Units(int bits) => [.. Enumerable.Range(0, seen.Count).Where(unit => ((bits >> unit) & 1) == 1)];
        double Distance(int[] units) => Math.Abs(ranks.Pick(units).Sum());
        int[] own = seen.Values.IndicesWhere(level => level == seen.Values[0]);
        bool IsDealtAlike(int[] units) => groups.All(group => group.Count(units.Contains) == group.Count(own.Contains));
        return Enumerable
            .Range(0, 1 << seen.Count)
            .Select(Units)
            .Where(IsDealtAlike)
            .Average(units => Distance(units) > Distance(own) - 1e-9 ? 1.0 : 0);
    }

    // The effect is the partial correlation of the ranks over all groups, so that it is Spearman's where the groups do
    // not differ. Its interval is that of Bonett and Wright.
    private static TestResult? Numeric(Observations seen, double[] scores, double[]? values, int freedom)
    {
        int[][] asOne =
        [
            [.. Enumerable.Range(0, seen.Count)],
        ];
        Adjustment overall = new(seen.ByGroup(), seen.Covariates.Select(column => Ranks(column, asOne)));
        double[]? Left(double[] column) => overall.Residual(Ranks(column, asOne));
        if (values is null || Left(seen.Scores) is not double[] ofScores || Left(seen.Values) is not double[] ofValues)
        {
            return null;
        }

        // Groups of very different spread can turn that one around, and the effect must point the way of the test.
        double tested = Correlation.Pearson(scores, values);
        double overAll = Correlation.Pearson(ofScores, ofValues);
        double correlation = overAll * tested < 0 ? tested : overAll;
        double error = Math.Sqrt((1 + (correlation * correlation / 2)) / (freedom - 2));
        double margin = Normal.InvCDF(0, 1, 1 - IntervalTail) * error;
        double center = Math.Atanh(Math.Clamp(correlation, -0.9999, 0.9999));
        double pValue = UpperTail(freedom * tested * tested, freedom: 1);
        (double lowest, double highest) = (Math.Tanh(center - margin), Math.Tanh(center + margin));
        return new TestResult("rank correlation", scores.Length, correlation, lowest, highest, pValue);
    }

    // The p-value is of all levels together. The effect is one level's, and its interval allows for that choice.
    private static TestResult? Categorical(double[] scores, LevelTable table, int freedom)
    {
        double[] sums = table.Sums(scores);
        (double explained, int contrasts) = table.Explained(sums);
        if (contrasts == 0)
        {
            return null;
        }

        double pValue = UpperTail(freedom * explained / TensorPrimitives.SumOfSquares<double>(scores), contrasts);
        double tail = table.Levels.Length == 2 ? IntervalTail : IntervalTail / table.Levels.Length;
        TestResult Against(int level)
        {
            // 1 / information = 1 / size + 1 / others, as for two plain samples.
            double information = table.Information(level);
            double size = table.Sizes[level];
            double others = information * size / (size - information);
            double chanceHigher = Math.Clamp(0.5 + (sums[level] / information), 0, 1);
            double lowest = LowerLimit(chanceHigher, size, others, tail);
            double highest = 1 - LowerLimit(1 - chanceHigher, size, others, tail);
            return new TestResult(
                "rank-biserial correlation",
                scores.Length,
                (2 * chanceHigher) - 1,
                (2 * lowest) - 1,
                (2 * highest) - 1,
                pValue
            )
            {
                Level = table.Levels[level],
            };
        }

        return TestResult.StandingOut([.. table.Comparable().Select(Against)]);
    }

    // Over the group's size, so that every group's ranks have about one spread.
    private static double[] Ranks(double[] values, int[][] groups)
    {
        double[] scaled = new double[values.Length];
        foreach (int[] units in groups)
        {
            double[] ranks = ArrayStatistics.RanksInplace(values.Pick(units), RankDefinition.Average);
            foreach ((int unit, double rank) in units.Zip(ranks))
            {
                scaled[unit] = rank / units.Length;
            }
        }

        return scaled;
    }

    private static double UpperTail(double chiSquare, int freedom) =>
        SpecialFunctions.GammaUpperRegularized(freedom / 2.0, chiSquare / 2);

    // Newcombe's score interval for the chance that one group's value is the higher, which holds near 0 and 1 too.
    private static double LowerLimit(double seen, double first, double second, double tail)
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
