using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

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

    // Per gene. Below this, the noise is mostly that of the reads.
    private const double MostCountsOfCell = 10;
    private const double NearlyAllGenes = 0.9;

    private const int FewestValuesForScale = 20;

    // Half of what lies between logs of base 2 and natural ones.
    private const double LeastLevelMargin = 0.15;

    // A score is beyond the range by half its length, or by this much if that is more.
    private const double LeastMarginOfRange = 2;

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
        Source source = conditions.Source!;
        QualityReference usual = source.Quality;

        // A sample fits worse when the model is not told its group or its batch, so it then has a reference of its own.
        double[] usualMisfits = conditions.HasGroup && !source.LacksBatch ? usual.WithGroup : usual.WithoutGroup;
        bool hasCounts = _manifest.Family.TakesCounts && _manifest.ScoresByLikelihood;
        bool isOutlier = IsOutlier(
            fit,
            usualMisfits,
            hasCounts ? Sharpness(fit.Total) / Sharpness(usual.Totals[50]) : 1
        );

        // A cell's scores are unsure for want of reads, whatever few genes it lacks.
        double coverage = 1 - ((double)tally.Missing / coreGenes);
        bool isWholeCell =
            hasCounts && fit.Total < MostCountsOfCell * coreGenes && coverage >= NearlyAllGenes * source.Coverage;
        IEnumerable<int> programs = Enumerable.Range(0, scores.Means.Length);
        string? group = conditions.HasGroup ? _manifest.Groups[conditions.Group] : null;
        (Doubt Doubt, bool Holds)[] doubts =
        [
            (Doubt.Outlier, isOutlier),
            (
                Doubt.UnusualLibrarySize,
                source is not { Study: not null, Site: not null } && IsUnusualLibrarySize(usual, fit.Total)
            ),
            (
                Doubt.LowProgramCoverage,
                !isWholeCell
                    && programs.Any(program =>
                        SuffersFromGaps(scores, program, program < usualCoverage?.Length ? usualCoverage[program] : 1)
                    )
            ),
            (Doubt.NotCounts, IsNotCounts(usual, tally)),
            (
                Doubt.OtherScale,
                IsOnOtherScale(
                    usual,
                    tally,
                    scores,
                    fitsBadly: fit.Misfit > (Margin + fit.MisfitError) * usualMisfits[95]
                )
            ),
            (Doubt.MissingCovariate, conditions.LacksCovariate),
            (Doubt.MissingBatch, source.LacksBatch),
            (Doubt.NotConverged, !scores.HasConverged),
            (
                Doubt.BeyondRange,
                _manifest
                    .Programs.Where((program, at) => program.Reaches(group) && IsBeyondRange(program, scores.Means[at]))
                    .Any()
            ),
        ];
        return new SampleQuality(
            tally.Sum,
            (float)coverage,
            scores.Coverage,
            (float)fit.Deviance,
            Percentile(usualMisfits, fit.Misfit),
            [.. doubts.Where(doubt => doubt.Holds).Select(doubt => doubt.Doubt)]
        )
        {
            Source = source.Name,
            FitRatio = (float)(fit.Misfit / usualMisfits[50]),
            Level = scores.Level,
        };
    }

    private bool IsBeyondRange(ProgramSummary program, float score)
    {
        if (program.Range is not [double lowest, double highest])
        {
            // Before format 4 only this is known: n scores with a variance of one all lie within √n.
            return Math.Abs(score) > Math.Sqrt(_manifest.Fit.TrainingSamples + _manifest.Fit.HeldOutSamples);
        }

        double margin = Math.Max(LeastMarginOfRange, (highest - lowest) / 2);
        return score < lowest - margin || score > highest + margin;
    }

    // How plainly a given departure shows: in proportion to the reads, until the genes' own noise takes over.
    private double Sharpness(double total) => total / (total + (MostCountsOfCell * coreGenes));

    /// <param name="sharpness">Of the sample, over that of the usual one.</param>
    private bool IsOutlier(SampleFit fit, double[] percentiles, double sharpness)
    {
        double logSpread = Math.Log(percentiles[75] / percentiles[25]) / NormalInterquartileRange;
        double reach = Math.Exp(OutlierDeviations * double.Hypot(Math.Max(LeastSpread, logSpread), fit.MisfitError));
        double highest = Math.Max(percentiles[50] * reach, percentiles[95] * Margin);
        highest += Math.Max(0, sharpness - 1) * Math.Max(0, highest - 1);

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

    private bool IsOnOtherScale(QualityReference usual, ValueTally tally, ScoredSample scores, bool fitsBadly)
    {
        if (_manifest.Family.TakesCounts)
        {
            return false;
        }

        bool isCounts = usual.HasFractions && tally.Fractional == 0 && tally.NonZero >= FewestValuesForScale;
        double[] totals = usual.Totals;
        double margin = Math.Max(totals[99] - totals[1], LeastLevelMargin * Math.Abs(totals[50]));
        bool hasLevel = !float.IsNaN(scores.Level);
        double total = scores.Fit!.Total + (hasLevel ? scores.Level * coreGenes : 0);
        bool isShifted = total < totals[1] - margin || total > totals[99] + margin;

        // Where the level is estimated, a shift alone does no harm. Logs of another base also fit badly.
        return isCounts || (isShifted && !_manifest.Family.TakesLogs && (fitsBadly || !hasLevel));
    }

    private bool IsNotCounts(QualityReference usual, ValueTally tally)
    {
        bool expectsWholeCounts = _manifest.Family.TakesCounts && !usual.HasFractions;
        return expectsWholeCounts && tally.IsMostlyFractional;
    }
}
