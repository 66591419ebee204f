using Mssvae.Shared.CommandLine;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Output;

/// <summary>A validation's tables, for its folder and its page.</summary>
internal static class ValidationTables
{
    public static ReportTable Programs(Validation found) =>
        new(
            "programs",
            [
                "program",
                "holds",
                "label",
                "strength",
                "strength_low",
                "strength_high",
                "first_strength",
                "measured",
                "p",
                "reason",
                "not_following",
            ],
            [
                .. found.Programs.Select(each =>
                    (object?[])
                        [
                            each.Program.Name,
                            each.Holds.Spelling(),
                            each.Program.Label,
                            .. Cells(each.Strength),
                            Number(each.FirstStrength),
                            Number(each.Measured),
                            Number(each.PValue, "F3"),
                            each.Reason,
                            string.Join(' ', each.Strays),
                        ]
                ),
            ]
        );

    public static ReportTable Associations(Validation found) =>
        new(
            "associations",
            [
                "program",
                "column",
                "level",
                "result",
                "measure",
                "first_n",
                "first_effect",
                "first_low",
                "first_high",
                "n",
                "effect",
                "effect_low",
                "effect_high",
            ],
            [
                .. found.Associations.Select(row =>
                    (object?[])
                        [
                            row.Program,
                            row.Column,
                            row.Level,
                            row.Result.Spelling(),
                            row.Measure,
                            Number(row.First.Units, "N0"),
                            .. Cells(row.First.Interval),
                            Number(row.Here.Units, "N0"),
                            .. Cells(row.Here.Interval),
                        ]
                ),
            ]
        );

    public static ReportTable Calls(Validation found) =>
        new(
            "calls",
            [
                "column",
                "scored",
                "holds",
                "n",
                "accuracy",
                "accuracy_low",
                "accuracy_high",
                "promised",
                "chance",
                "coverage",
                "coverage_low",
                "coverage_high",
                "promised_coverage",
                "abstains",
            ],
            [
                .. found.Calls.Select(trial =>
                    (object?[])
                        [
                            trial.Predictor.Column,
                            trial.When,
                            trial.Holds.Spelling(),
                            Number(trial.Found.Samples, "N0"),
                            .. Cells(trial.Found.Accuracy),
                            Number(trial.Predictor.Promise.Accuracy.Value),
                            Number(trial.Found.Chance),
                            .. Cells(trial.Found.Coverage),
                            Number(trial.Predictor.IsOfSurvival ? null : 1 - trial.Predictor.ErrorRate),
                            Number(trial.Found.Abstentions),
                        ]
                ),
            ]
        );

    public static ReportTable Shifts(Validation found) =>
        new(
            "shift",
            ["program", "among", "n", "shift", "shift_low", "shift_high"],
            [
                .. found.Shifts.SelectMany(alike =>
                    alike.Programs.Select(each =>
                        (object?[])
                            [each.Program, alike.Among, Number(each.Shift.Units, "N0"), .. Cells(each.Shift.Interval)]
                    )
                ),
            ]
        );

    public static ReportTable Verdict(Validation found)
    {
        (Advice advice, string[] reasons) = found.Verdict();
        return new("verdict", ["verdict", "reason"], [.. reasons.Select(reason => (object?[])[Words(advice), reason])]);
    }

    public static string Words(Advice advice) => advice.Spelling().Replace('-', ' ');

    private static Figure? Number(double? value, string format = "F2") =>
        value is double number && double.IsFinite(number) ? Figure.Of(Math.Round(number, 4) + 0.0, format) : null;

    private static object?[] Cells(Interval? interval) =>
        [Number(interval?.Value), Number(interval?.Lowest), Number(interval?.Highest)];
}
