namespace Mssvae.Inference.Engine;

/// <summary>Compares a sample with the held-out samples of training.</summary>
internal sealed class QualityJudge
{
    // An outlier's log deviance is this many robust deviations from the median, and beyond nearly all held-out samples.
    private const double OutlierDeviations = 4;
    private const double LeastSpread = 0.06;
    private const double Margin = 1.2;

    // The interquartile range of a normal distribution, in deviations.
    private const double NormalInterquartileRange = 1.35;
    private const double LibraryMargin = 4;
    private const double LeastProgramCoverage = 0.5;

    // As in a fit, estimated counts have over a fifth of whole numbers.
    private const double MostFractionalShare = 0.8;
    private const int FewestValuesForScale = 20;

    // Half of what lies between logs of base 2 and natural ones.
    private const double LeastLevelMargin = 0.15;

    // Keeps a program's coverage defined when all its effect sizes are zero.
    private const double LeastWeight = 1e-9;

    private readonly ModelManifest _manifest;
    private readonly WeightedGene[][] _members;
    private readonly float[] _fullCoverage;

    public QualityJudge(StoredModel model)
    {
        _manifest = model.Manifest;
        Dictionary<string, int> positions = model.Genes.Positions();
        _members = [.. _manifest.Programs.Select(program => Weigh(model.Members[program.Name], positions))];
        _fullCoverage = [.. Enumerable.Repeat(1f, _members.Length)];
    }

    /// <param name="values">NaN where not measured.</param>
    /// <param name="means">NaN for the programs that the sample does not have.</param>
    public SampleQuality Judge(
        ReadOnlySpan<float> values,
        ValueTally tally,
        double totalDeviance,
        float[] means,
        Conditions conditions
    )
    {
        int coreGenes = _manifest.CoreGenes(values.Length);
        int measuredGenes = coreGenes - tally.Missing.Length;
        double coverage = 1 - ((double)tally.Missing.Length / coreGenes);
        QualityReference usual = conditions.Extension(_manifest)?.Quality ?? _manifest.Quality;
        double deviance = totalDeviance / measuredGenes;
        double[] usualDeviances = UsualDeviances(usual, conditions);
        float[] programCoverage = measuredGenes == values.Length ? _fullCoverage : ProgramCoverage(values);

        List<Doubt> doubts = [];
        if (IsOutlier(deviance, usualDeviances))
        {
            doubts.Add(Doubt.Outlier);
        }

        if (IsUnusualLibrarySize(usual, tally.Sum / coverage))
        {
            doubts.Add(Doubt.UnusualLibrarySize);
        }

        if (LacksMostOfAProgram(programCoverage, means))
        {
            doubts.Add(Doubt.LowProgramCoverage);
        }

        if (IsNotCounts(usual, tally))
        {
            doubts.Add(Doubt.NotCounts);
        }

        if (IsOnOtherScale(usual, tally, tally.Sum / coverage))
        {
            doubts.Add(Doubt.OtherScale);
        }

        if (conditions.LacksCovariate)
        {
            doubts.Add(Doubt.MissingCovariate);
        }

        float percentile = Percentile(usualDeviances, deviance);
        return new SampleQuality(tally.Sum, (float)coverage, programCoverage, (float)deviance, percentile, doubts);
    }

    private static WeightedGene[] Weigh(IEnumerable<ProgramMember> members, Dictionary<string, int> positions) =>
        [.. members.Select(member => new WeightedGene(positions[member.Gene], member.EffectSize + LeastWeight))];

    private static float MeasuredShare(WeightedGene[] members, ReadOnlySpan<float> values)
    {
        double measured = 0;
        double total = 0;
        foreach (WeightedGene member in members)
        {
            total += member.Weight;
            if (!float.IsNaN(values[member.Position]))
            {
                measured += member.Weight;
            }
        }

        return (float)(measured / total);
    }

    private static bool IsOutlier(double deviance, double[] percentiles)
    {
        double logSpread = Math.Log(percentiles[75] / percentiles[25]) / NormalInterquartileRange;
        double reach = Math.Exp(OutlierDeviations * Math.Max(LeastSpread, logSpread));
        double highest = Math.Max(percentiles[50] * reach, percentiles[95] * Margin);
        double lowest = Math.Min(percentiles[50] / reach, percentiles[5] / Margin);
        return deviance > highest || deviance < lowest;
    }

    private static bool LacksMostOfAProgram(float[] programCoverage, float[] means)
    {
        for (int program = 0; program < programCoverage.Length; program++)
        {
            bool sampleHasProgram = !float.IsNaN(means[program]);
            if (sampleHasProgram && programCoverage[program] < LeastProgramCoverage)
            {
                return true;
            }
        }

        return false;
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
    private double[] UsualDeviances(QualityReference usual, Conditions conditions)
    {
        int batchesOfFit = _manifest.Batches.Count - _manifest.Extensions.Sum(added => added.Batches.Count);
        bool batchSettled = conditions.HasBatch || batchesOfFit == 0;
        return conditions.HasGroup && batchSettled ? usual.WithGroup : usual.WithoutGroup;
    }

    private float[] ProgramCoverage(ReadOnlySpan<float> values)
    {
        float[] shares = new float[_members.Length];
        for (int program = 0; program < shares.Length; program++)
        {
            shares[program] = MeasuredShare(_members[program], values);
        }

        return shares;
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

    private readonly record struct WeightedGene(int Position, double Weight);
}
