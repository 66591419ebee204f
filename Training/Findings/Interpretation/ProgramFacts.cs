using System.Text.Json.Serialization;

namespace Mssvae.Training.Findings;

/// <summary>What the report shows of a program beyond its members and terms.</summary>
/// <param name="VarianceExplained">
/// Per group: its share of the deviance from the group's and the batches' means. Null where the group lacks the
/// program.
/// </param>
/// <param name="Activity">Per group: the factor's 5th, 25th, 50th, 75th and 95th percentiles, or none.</param>
/// <param name="Anchors">Members of no other program.</param>
/// <param name="LibraryShare">The share of the factor's variance that the log of the sample's total explains.</param>
/// <param name="BatchShare">
/// The share of its variance within groups that the batch explains; null with no batch.
/// </param>
/// <param name="TopSampleShare">The share of its variance that lies in <paramref name="TopSample"/>.</param>
/// <param name="Grid">Values of the factor at which the curves are drawn.</param>
/// <param name="Scores">The factor in the samples that the curves show.</param>
internal sealed record ProgramFacts(
    string Name,
    double?[] VarianceExplained,
    double[][] Activity,
    int Anchors,
    double? LibraryShare,
    double? BatchShare,
    string TopSample,
    double TopSampleShare,
    double[] Grid,
    double[] Scores,
    GeneCurve[] Curves
)
{
    private const string LoneSample = "rests on sample ";
    private const string OneSubject = "rests on one subject";
    private const string TwoSubjects = "rests on two subjects";
    private const int FewestAnchors = 2;
    private const double TrackedShare = 0.3;
    private const double LoneSampleShare = 0.25;

    // By Grubbs's test, the largest square among a few dozen normal scores seldom has more than this many shares.
    private const double SharesByChance = 8;

    /// <summary>For a program whose samples are not at hand.</summary>
    public static ProgramFacts Unmeasured { get; } = new("", [], [], 0, null, null, "", 0, [], [], []);

    /// <summary>Its part of the fit's headline. Null in folders of format 1.</summary>
    public double? DevianceShare { get; init; }

    /// <summary>Their number, if it rests on one or two subjects.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? FewSubjects { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsLedByRibosomalRna { get; init; }

    /// <summary>Also by a parent's word.</summary>
    [JsonIgnore]
    public bool RestsOnFewSubjects => SayFewSubjects(Warnings());

    /// <summary>In an extension, the warnings of the fit that found the program.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Inherited { get; init; }

    public static bool SayFewSubjects(IEnumerable<string> warnings) =>
        warnings.Any(text => text is OneSubject or TwoSubjects);

    /// <summary>Fit for the serving files; null for none.</summary>
    public string[]? AnonymousWarnings() =>
        Warnings().Any()
            ?
            [
                .. Warnings()
                    .Select(text =>
                        text.StartsWith(LoneSample, StringComparison.Ordinal) ? "rests on one sample" : text
                    ),
            ]
            : null;

    public IEnumerable<string> Warnings() => OwnWarnings().Union(Inherited ?? []);

    private IEnumerable<string> OwnWarnings()
    {
        if (Anchors < FewestAnchors)
        {
            yield return "fewer than two anchor genes";
        }

        if (FewSubjects is int subjects)
        {
            yield return subjects == 1 ? OneSubject : TwoSubjects;
        }

        if (IsLedByRibosomalRna)
        {
            yield return "led by ribosomal RNA";
        }

        if (LibraryShare > TrackedShare)
        {
            yield return "tracks library size";
        }

        if (BatchShare > TrackedShare)
        {
            yield return "tracks batch";
        }

        if (TopSampleShare > Math.Max(LoneSampleShare, SharesByChance / Math.Max(1, Scores.Length)))
        {
            yield return LoneSample + TopSample;
        }
    }
}

/// <param name="Fitted">The decoder along the grid, with every other factor at zero.</param>
/// <param name="Observed">In the samples shown, on the same scale; null where not measured.</param>
internal sealed record GeneCurve(string Symbol, double[] Fitted, double?[] Observed);
