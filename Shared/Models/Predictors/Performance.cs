using System.Text.Json.Serialization;

namespace Mssvae.Shared.Models;

/// <summary>A figure with its 95% interval.</summary>
internal sealed record Interval(double Value, double Lowest, double Highest)
{
    /// <summary>How many standard errors it reaches to either side.</summary>
    public const double Errors = 1.96;

    public static Interval Around(double value, double error) =>
        new(value, value - (Errors * error), value + (Errors * error));

    public Interval Rounded() => new(Math.Round(Value, 4), Math.Round(Lowest, 4), Math.Round(Highest, 4));

    public string InPercent() => $"{100 * Value:0}% ({100 * Lowest:0} to {100 * Highest:0})";

    public string Plain() => $"{Value:0.00} ({Lowest:0.00} to {Highest:0.00})";
}

/// <summary>How a predictor did on samples that it had not learnt from.</summary>
/// <param name="Accuracy">The share of right calls. For survival, the concordance: the share of pairs that it orders rightly.</param>
/// <param name="Chance">The same for always naming the commonest level, or for a random order.</param>
internal sealed record Performance(int Samples, int Subjects, Interval Accuracy, double Chance)
{
    /// <summary>The share of sets that hold the truth. Null for survival, as are the next two.</summary>
    public Interval? Coverage { get; init; }

    /// <summary>The mean over the levels of the share that is called rightly.</summary>
    public double? MeanRecall { get; init; }

    /// <summary>The share of sets with more than one level.</summary>
    public double? Abstentions { get; init; }

    /// <summary>By true level, how many samples got each call.</summary>
    public IReadOnlyList<int[]> Confusion { get; init; } = [];

    public IReadOnlyList<CalibrationBin> Bins { get; init; } = [];

    /// <summary>For survival: how many subjects had the event, and the Cox slope on the risk, which is 1 if it is calibrated.</summary>
    public int? Events { get; init; }

    public Interval? RiskSlope { get; init; }

    /// <summary>
    /// Whether it is surely right more often than the same calls dealt out at random. So one that finds a rare level counts,
    /// though always naming the common one is nearly as accurate.
    /// </summary>
    [JsonIgnore]
    public bool BeatsChance => Accuracy.Lowest > (Confusion.Count == 0 ? Chance : AgreementAtRandom);

    private double AgreementAtRandom =>
        Confusion.Select((ofLevel, level) => (double)ofLevel.Sum() * Confusion.Sum(calls => calls[level])).Sum()
        / Samples
        / Samples;
}

/// <summary>The calls of about one probability.</summary>
internal sealed record CalibrationBin(int Samples, double Probability, Interval Right);
