namespace Mssvae.Inference.Engine;

/// <summary>The values are those of the proto's QualityFlag.</summary>
internal enum Doubt
{
    Outlier = 1,
    UnusualLibrarySize = 2,
    LowProgramCoverage = 3,
    NotCounts = 4,
}

/// <summary>The proto's Quality message describes each figure.</summary>
internal sealed record SampleQuality(
    double LibrarySize,
    float Coverage,
    float[] ProgramCoverage,
    float FitDeviance,
    float FitPercentile,
    IReadOnlyList<Doubt> Doubts
);

/// <summary>Compares a sample with the held-out samples of training.</summary>
internal sealed class QualityJudge
{
    // An outlier's log deviance is this many robust deviations from the median, and beyond nearly all held-out samples.
    private const double OutlierDeviations = 4;
    private const double LeastSpread = 0.06;
    private const double Margin = 1.2;
    private const double LibraryMargin = 4;
    private const double LeastProgramCoverage = 0.5;

    private readonly StoredModel _model;
    private readonly (int Gene, double Size)[][] _members;
    private readonly float[] _complete;

    public QualityJudge(StoredModel model)
    {
        _model = model;
        Dictionary<string, int> positions = model.Genes.Positions();
        _members =
        [
            .. model.Manifest.Programs.Select(program =>
                model
                    .Members[program.Name]
                    .Select(member => (positions[member.Gene], member.EffectSize + 1e-9))
                    .ToArray()
            ),
        ];
        _complete = [.. _members.Select(_ => 1f)];
    }

    /// <param name="values">NaN where not measured.</param>
    /// <param name="means">NaN for the programs that the sample does not have.</param>
    public SampleQuality Judge(
        Memory<float> values,
        ValueTally tally,
        double totalDeviance,
        float[] means,
        bool covariatesKnown
    )
    {
        QualityReference reference = _model.Manifest.Quality;
        double[] usual = covariatesKnown ? reference.WithGroup : reference.WithoutGroup;
        double coverage = 1 - ((double)tally.Missing.Length / values.Length),
            deviance = totalDeviance / (values.Length - tally.Missing.Length),
            total = tally.Sum / coverage;
        float[] programCoverage =
            tally.Missing.Length == 0
                ? _complete
                :
                [
                    .. _members.Select(members =>
                        (float)(
                            members.Where(member => !float.IsNaN(values.Span[member.Gene])).Sum(member => member.Size)
                            / members.Sum(member => member.Size)
                        )
                    ),
                ];

        // The interquartile range of a normal distribution is 1.35 deviations.
        double reach = Math.Exp(OutlierDeviations * Math.Max(LeastSpread, Math.Log(usual[75] / usual[25]) / 1.35));
        bool counts = _model.Manifest.Likelihood == Likelihood.Nb;
        (Doubt Doubt, bool Holds)[] checks =
        [
            (
                Doubt.Outlier,
                deviance > Math.Max(usual[50] * reach, usual[95] * Margin)
                    || deviance < Math.Min(usual[50] / reach, usual[5] / Margin)
            ),
            (
                Doubt.UnusualLibrarySize,
                (counts || _model.Manifest.Transform == ValueTransform.Log)
                    && (total < reference.Totals[1] / LibraryMargin || total > reference.Totals[99] * LibraryMargin)
            ),
            (
                Doubt.LowProgramCoverage,
                programCoverage
                    .Where((_, program) => !float.IsNaN(means[program]))
                    .Any(share => share < LeastProgramCoverage)
            ),
            (Doubt.NotCounts, counts && !reference.HasFractions && tally.Fractional > 0.9 * tally.NonZero),
        ];
        return new SampleQuality(
            tally.Sum,
            (float)coverage,
            programCoverage,
            (float)deviance,
            Percentile(usual, deviance),
            [.. checks.Where(check => check.Holds).Select(check => check.Doubt)]
        );
    }

    private static float Percentile(double[] percentiles, double value) =>
        Array.FindIndex(percentiles, limit => limit > value) switch
        {
            -1 => 100,
            0 => 0,
            int above => (float)(
                above - ((percentiles[above] - value) / (percentiles[above] - percentiles[above - 1]))
            ),
        };
}
