namespace Mssvae.Training.Findings;

/// <summary>Whether a program is there in another cohort.</summary>
/// <param name="Strength">Its variance there, as a share of that in the first cohort's surest group. NaN if it was not measured.</param>
/// <param name="PValue">The chance that as many random genes of this cohort vary together as much.</param>
/// <param name="Strays">The symbols of its strongest measured members that do not follow the others.</param>
internal sealed record ProgramTrial(
    ProgramSummary Program,
    Presence Holds,
    Interval Strength,
    double PValue,
    string[] Strays
)
{
    public double FirstStrength { get; init; }

    /// <summary>The share of its members' effect sizes.</summary>
    public double Measured { get; init; }

    /// <summary>Why it could not be judged; empty if it could.</summary>
    public string Reason { get; init; } = "";
}

/// <summary>How far some samples lie from the first cohort's like ones, with no calibration.</summary>
/// <param name="Among">What they are; empty for those that are compared with the whole cohort.</param>
internal sealed record LikeShift(string Among, IReadOnlyList<(string Program, Estimated Shift)> Programs)
{
    public int Units => Programs.Max(each => each.Shift.Units);

    public double Median => Programs.Select(each => Math.Abs(each.Shift.Value)).Median();

    public (string Program, Estimated Shift) Largest => Programs.MaxBy(each => Math.Abs(each.Shift.Value));

    /// <summary>Whether the typical program is surely off by a quarter of a deviation, or any by a whole one.</summary>
    public bool Matters
    {
        get
        {
            double[] atLeast =
            [
                .. Programs.Select(each => Math.Abs(each.Shift.Value) - (Interval.Errors * each.Shift.Error)),
            ];
            return atLeast.Median() > 0.25 || atLeast.Max() > 1;
        }
    }
}

internal enum Advice
{
    UseItAsItIs,
    CalibrateFirst,
    DoNotUseIt,
}

/// <summary>All that an independent cohort says of a model.</summary>
/// <param name="Doubted">The share of the samples that are flagged or refused with no calibration.</param>
internal sealed record Validation(
    IReadOnlyList<ProgramTrial> Programs,
    IReadOnlyList<Replication> Associations,
    IReadOnlyList<CallTrial> Calls,
    IReadOnlyList<LikeShift> Shifts,
    double Doubted
)
{
    // The first cohort's own held-out samples are flagged a few times in a hundred.
    private const double MostDoubted = 0.2;

    public required int Samples { get; init; }

    public required int Subjects { get; init; }

    /// <summary>The share of the model's genes that the cohort has.</summary>
    public required double Coverage { get; init; }

    public required double ErrorRate { get; init; }

    /// <summary>The one that would calibrate the model for this site.</summary>
    public required string CalibrationCommand { get; init; }

    /// <summary>Sentences on what the verdict cannot speak for.</summary>
    public required IReadOnlyList<string> Caveats { get; init; }

    /// <summary>If so, its samples have no scores to speak of until it is calibrated.</summary>
    public required bool IsOtherPlatform { get; init; }

    public int Count(Presence answer) => Programs.Count(program => program.Holds == answer);

    public int Count(Replicated result) => Associations.Count(row => row.Result == result);

    public (Advice Advice, string[] Reasons) Verdict()
    {
        (string[] against, string[] forCalibration) = ([.. ReasonsAgainst()], [.. ReasonsToCalibrate()]);
        (Advice advice, string[] reasons) =
            against.Length > 0 ? (Advice.DoNotUseIt, against)
            : forCalibration.Length > 0 ? (Advice.CalibrateFirst, forCalibration)
            : (
                Advice.UseItAsItIs,
                ["Most programs hold, nothing that was tried failed, and the site is not shifted by much."]
            );
        return (advice, [.. reasons, .. Caveats]);
    }

    // What no calibration mends.
    private IEnumerable<string> ReasonsAgainst()
    {
        int judged = Programs.Count(program => program.Reason.Length == 0);
        if (2 * Count(Presence.Yes) <= judged)
        {
            string doubt =
                Count(Presence.Unsure) > Count(Presence.No)
                    ? " Most of the others are unsure, so more samples or genes may change this."
                    : "";
            yield return $"Only {Count(Presence.Yes)} of {Phrase.Count(Programs.Count, "program")} are seen to hold here.{doubt}";
        }

        if (Count(Replicated.Reversed) > Math.Max(1, Count(Replicated.Replicated)))
        {
            IEnumerable<string> reversed = Associations
                .Where(row => row.Result == Replicated.Reversed)
                .Select(row => row.Program)
                .Distinct();
            yield return $"More associations are reversed than replicated, those of {Phrase.List(reversed)}.";
        }

        foreach (IGrouping<string, CallTrial> trials in Calls.GroupBy(trial => trial.Predictor.Column))
        {
            CallTrial calibrated = trials.Last();
            if (calibrated.Holds == Presence.No && trials.All(trial => trial.Holds != Presence.Yes))
            {
                yield return $"The {(calibrated.Predictor.IsOfSurvival ? "risks" : "calls")} of {Phrase.Quote(trials.Key)} do not carry over, even after calibration.";
            }
        }
    }

    private IEnumerable<string> ReasonsToCalibrate()
    {
        if (IsOtherPlatform)
        {
            yield return "The cohort is on another scale than the model's.";
        }

        if (Doubted > MostDoubted)
        {
            yield return $"As it is, the model flags or refuses {Phrase.Percent(Doubted)} of the samples.";
        }

        if (Shifts.Where(shift => shift.Matters).MaxBy(shift => shift.Units) is LikeShift shift)
        {
            yield return $"The typical program is shifted by {shift.Median:F2} deviations, and {shift.Largest.Program} by {shift.Largest.Shift.Value:F2}.";
        }

        foreach (CallTrial trial in Calls.Where(trial => !trial.IsCalibrated && trial.Holds == Presence.No))
        {
            yield return $"As it is, {Phrase.Quote(trial.Predictor.Column)} falls short of its promise.";
        }
    }
}
