using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Mssvae.Training.Findings;

/// <summary>One sample's score on a program, and its value of a trait.</summary>
internal readonly record struct Observed(double Score, double Value);

/// <summary>Tests in which each subject counts once, however many samples or cells it gave.</summary>
internal static class SubjectTests
{
    private const int FewestSubjects = 3;

    /// <summary>
    /// A trait that varies within most subjects, such as a treatment, is tested within them. Any other is tested across
    /// their means, unless those leave nothing to compare.
    /// </summary>
    public static TestResult? Run(Observations seen, int[][] subjects, bool isNumeric)
    {
        int[][] varying = [.. subjects.Where(seen.TraitVariesIn)];

        // A subject in several categories belongs to none.
        TestResult? across =
            2 * varying.Length <= subjects.Length
                ? RankTests.Run(seen.Averaged(isNumeric ? subjects : [.. subjects.Except(varying)]), isNumeric)
                : null;
        if (across is not null || varying.Length < FewestSubjects)
        {
            return across;
        }

        Adjustment adjustment = new(seen.ByGroup(), seen.Covariates);
        double[]? values = isNumeric ? adjustment.Residual(seen.Values) : seen.Values;
        if (values is null || adjustment.Residual(seen.Scores) is not double[] scores)
        {
            return null;
        }

        Observed[] OfSubject(int[] units) => [.. units.Select(unit => new Observed(scores[unit], values[unit]))];
        Observed[][] within = [.. varying.Select(OfSubject)];
        return isNumeric ? OneSample("slope within subjects", Slopes(within), choices: 1) : Contrasts(within);
    }

    // In the factor's units per standard deviation of the trait.
    private static double[] Slopes(Observed[][] subjects)
    {
        double deviation = subjects.SelectMany(samples => samples).Select(sample => sample.Value).StandardDeviation();
        double Slope(Observed[] samples)
        {
            double[] values = [.. samples.Select(sample => sample.Value)];
            return values.Covariance(samples.Select(sample => sample.Score)) / values.Variance();
        }

        return [.. subjects.Select(samples => deviation * Slope(samples))];
    }

    // Each level against the mean of the subject's other levels. One is reported, and pays for being chosen.
    private static TestResult? Contrasts(Observed[][] subjects)
    {
        Dictionary<int, double>[] means =
        [
            .. subjects.Select(samples =>
                samples
                    .GroupBy(sample => (int)sample.Value)
                    .ToDictionary(level => level.Key, level => level.Average(sample => sample.Score))
            ),
        ];
        int[] levels = [.. means.SelectMany(subject => subject.Keys).Distinct().Order()];
        TestResult? Contrast(int level)
        {
            double Difference(Dictionary<int, double> subject) =>
                subject[level] - ((subject.Values.Sum() - subject[level]) / (subject.Count - 1));
            double[] differences = [.. means.Where(subject => subject.ContainsKey(level)).Select(Difference)];
            int choices = levels.Length == 2 ? 1 : levels.Length;
            TestResult? result = OneSample("difference within subjects", differences, choices);
            return result is null ? null : result with { Level = level };
        }

        return TestResult.StandingOut([.. levels.Select(Contrast).OfType<TestResult>()]);
    }

    // Student's t test that the mean is zero, with Bonferroni's correction.
    private static TestResult? OneSample(string measure, double[] effects, int choices)
    {
        double error = effects.StandardDeviation() / Math.Sqrt(effects.Length);
        if (effects.Length < FewestSubjects || !(error > 0))
        {
            return null;
        }

        double mean = effects.Average();
        int freedom = effects.Length - 1;
        double pValue = 2 * StudentT.CDF(0, 1, freedom, -Math.Abs(mean) / error);
        double margin = -error * StudentT.InvCDF(0, 1, freedom, RankTests.IntervalTail / choices);
        double corrected = Math.Min(1, choices * pValue);
        return new TestResult(measure, effects.Length, mean, mean - margin, mean + margin, corrected);
    }
}
