namespace Mssvae.Inference.Engine;

/// <summary>Compares a sample with the held-out samples of training.</summary>
internal sealed class QualityJudge(ModelManifest model, int coreGenes)
{
    // An outlier's log misfit is this many robust deviations from the median, and beyond nearly all held-out samples.
    private const double OutlierDeviations = 4;
    private const double LeastSpread = 0.06;
    private const double Margin = 1.2;

    // The interquartile range of a normal distribution, in deviations.
    private const double NormalInterquartileRange = 1.35;
    private const double LibraryMargin = 4;
    private const double LeastProgramCoverage = 0.5;

    // A score that is this unsure has an interval of 95% that holds two thirds of all samples.
    private const double LargestUsefulDeviation = 0.5;

    // As in a fit, estimated counts have over a fifth of whole numbers.
    private const double MostFractionalShare = 0.8;
    private const int FewestValuesForScale = 20;

    // Half of what lies between logs of base 2 and natural ones.
    private const double LeastLevelMargin = 0.15;

    private readonly ModelManifest _manifest = model;

    /// <param name="usualCoverage">Of each program in the sample's study; null if that measured all.</param>
    public SampleQuality Judge(
        ScoredSample scores,
        ValueTally tally,
        Conditions conditions,
        double[]? usualCoverage = null
    )
    {
        SampleFit fit = scores.Fit!;
        QualityReference usual = conditions.Extension(_manifest)?.Quality ?? _manifest.Quality;
        double[] usualMisfits = UsualMisfits(usual, conditions);
        List<Doubt> doubts = [];
        if (IsOutlier(fit, usualMisfits))
        {
            doubts.Add(Doubt.Outlier);
        }

        if (IsUnusualLibrarySize(usual, fit.Total))
        {
            doubts.Add(Doubt.UnusualLibrarySize);
        }

        if (
            Enumerable
                .Range(0, scores.Means.Length)
                .Any(program => SuffersFromGaps(scores, program, usualCoverage?[program] ?? 1))
        )
        {
            doubts.Add(Doubt.LowProgramCoverage);
        }

        if (IsNotCounts(usual, tally))
        {
            doubts.Add(Doubt.NotCounts);
        }

        if (IsOnOtherScale(usual, tally, fit.Total))
        {
            doubts.Add(Doubt.OtherScale);
        }

        if (conditions.LacksCovariate)
        {
            doubts.Add(Doubt.MissingCovariate);
        }

        float coverage = (float)(1 - ((double)tally.Missing / coreGenes));
        return new SampleQuality(
            tally.Sum,
            coverage,
            scores.Coverage,
            (float)fit.Deviance,
            Percentile(usualMisfits, fit.Misfit),
            doubts
        );
    }

    private bool IsOutlier(SampleFit fit, double[] percentiles)
    {
        double logSpread = Math.Log(percentiles[75] / percentiles[25]) / NormalInterquartileRange;
        double reach = Math.Exp(OutlierDeviations * double.Hypot(Math.Max(LeastSpread, logSpread), fit.MisfitError));
        double highest = Math.Max(percentiles[50] * reach, percentiles[95] * Margin);

        // With few reads a sample shows little but their noise, and so comes down to a misfit of one.
        double usual = _manifest.ScoresByLikelihood ? Math.Min(1, percentiles[50]) : percentiles[50];
        return fit.Misfit > highest || fit.Misfit < Math.Min(usual / reach, percentiles[5] / Margin);
    }

    // Before format 3 the deviation knows nothing of missing genes.
    private bool SuffersFromGaps(ScoredSample scores, int program, double usualCoverage)
    {
        double sureEnough = _manifest.ScoresByLikelihood ? LargestUsefulDeviation : 0;
        return scores.Coverage[program] < LeastProgramCoverage * usualCoverage
            && scores.Deviations[program] > sureEnough;
    }

    /// <summary>Interpolates between the two percentiles on either side of the value.</summary>
    private static float Percentile(double[] percentiles, double value)
    {
        int above = Array.FindIndex(percentiles, limit => limit > value);
        if (above < 0)
        {
            return 100;
        }

        if (above == 0)
        {
            return 0;
        }

        double shortfall = (percentiles[above] - value) / (percentiles[above] - percentiles[above - 1]);
        return (float)(above - shortfall);
    }

    // A sample fits worse when the model is not told its group or its batch, so it then has a reference of its own.
    private double[] UsualMisfits(QualityReference usual, Conditions conditions)
    {
        int batchesOfFit = _manifest.Batches.Count - _manifest.Extensions.Sum(added => added.Batches.Count);
        bool batchSettled = conditions.HasBatch || batchesOfFit == 0;
        return conditions.HasGroup && batchSettled ? usual.WithGroup : usual.WithoutGroup;
    }

    /// <param name="total">Scaled up to all modelled genes.</param>
    private bool IsUnusualLibrarySize(QualityReference usual, double total)
    {
        if (!_manifest.Family.TakesAmounts)
        {
            return false;
        }

        double[] percentiles = usual.Totals;
        return total < percentiles[1] / LibraryMargin || total > percentiles[99] * LibraryMargin;
    }

    /// <param name="total">Scaled up to all modelled genes.</param>
    private bool IsOnOtherScale(QualityReference usual, ValueTally tally, double total)
    {
        if (_manifest.Family.TakesCounts)
        {
            return false;
        }

        bool isCounts = usual.HasFractions && tally.Fractional == 0 && tally.NonZero >= FewestValuesForScale;
        double[] totals = usual.Totals;
        double margin = Math.Max(totals[99] - totals[1], LeastLevelMargin * Math.Abs(totals[50]));
        bool isShifted = total < totals[1] - margin || total > totals[99] + margin;
        return isCounts || (isShifted && !_manifest.Family.TakesLogs);
    }

    private bool IsNotCounts(QualityReference usual, ValueTally tally)
    {
        bool expectsWholeCounts = _manifest.Family.TakesCounts && !usual.HasFractions;
        return expectsWholeCounts && tally.Fractional > MostFractionalShare * tally.NonZero;
    }
}
