namespace Mssvae.Shared.Scoring;

/// <summary>Either scores or the reason why there are none.</summary>
internal sealed record SampleResult(string Name, SampleScores? Scores, string? Refusal)
{
    public bool IsRefused => Scores is null;

    public bool IsFlagged => Doubts.Count > 0;

    public string Status =>
        IsRefused ? "refused"
        : IsFlagged ? "flagged"
        : "ok";

    /// <summary>What had to be assumed to score it, in words; null if nothing.</summary>
    public string? Guess { get; init; }

    /// <summary>Empty for a refused sample.</summary>
    public IReadOnlyList<Doubt> Doubts => Scores?.Quality.Doubts ?? [];

    public static SampleResult Refused(string name, string fault) =>
        new(name, Scores: null, Refusal: $"Sample {Phrase.Quote(name)}: {fault}");
}

/// <param name="Group">As the model spells it.</param>
/// <param name="Means">As in <see cref="ScoredSample"/>, as the deviations are.</param>
/// <param name="Expected">Per modelled gene.</param>
/// <param name="GroupEvidence">Per group: the log evidence less the highest.</param>
internal sealed record SampleScores(
    string? Group,
    float[] Means,
    float[] Deviations,
    SampleQuality Quality,
    float[]? Expected,
    float[]? GroupEvidence
)
{
    public GroupShares? Shares { get; init; }

    /// <summary>On request, one for each of the model's predictors.</summary>
    public IReadOnlyList<Prediction> Predictions { get; init; } = [];

    /// <summary>On request.</summary>
    public Profile? Profile { get; init; }

    /// <summary>Whether the sample gets the program, measured or not.</summary>
    public bool Has(int program) => !float.IsNaN(Deviations[program]);

    public bool IsUnmeasured(int program) => Has(program) && float.IsNaN(Means[program]);
}

/// <summary>The proto's Quality message describes each figure.</summary>
internal sealed record SampleQuality(
    double LibrarySize,
    float Coverage,
    float[] ProgramCoverage,
    float FitDeviance,
    float FitPercentile,
    IReadOnlyList<Doubt> Doubts
)
{
    public required string Source { get; init; }

    public float FitRatio { get; init; }

    public float Level { get; init; }
}

/// <summary>The values are those of the proto's QualityFlag.</summary>
internal enum Doubt
{
    Outlier = 1,
    UnusualLibrarySize = 2,
    LowProgramCoverage = 3,
    NotCounts = 4,
    OtherScale = 5,
    MissingCovariate = 6,
    MissingBatch = 7,
    UnknownBatch = 8,
    AmbiguousSource = 9,
    NotConverged = 10,
    BeyondRange = 11,
    Padded = 12,
}
