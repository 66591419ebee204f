using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>How each call and risk did on samples that it had not learnt from.</summary>
internal static class PredictorSection
{
    public const string NoDiagnosis = "A call is a research result, and no diagnosis.";

    public static IEnumerable<XElement?> Build(StoredModel model) =>
        model.Predictors.Count == 0
            ? []
            :
            [
                Tag("h2", ("id", "calls"), "Calls and risks"),
                Note(
                    "Every figure is of subjects that were held out while the genes were chosen and weighed. It holds for samples "
                        + $"like this cohort's; at another site, try it with mssvae-train validate. {NoDiagnosis}"
                ),
                .. model.Predictors.Select(predictor => Card(predictor.Summary)),
            ];

    public static string InBrief(PredictorSummary predictor) =>
        $"{predictor.Column}, in held-out {(predictor.WithinBatches is null ? "subjects" : "batches")}: {Accuracy(predictor.Promise)}.";

    public static string Accuracy(Performance found) =>
        found.Coverage is null
            ? $"concordance {found.Accuracy.Plain()}, where chance gives 0.50"
            : $"{found.Accuracy.InPercent()} right, where chance gives {100 * found.Chance:0}%";

    /// <summary>A few sentences on all but the accuracy.</summary>
    public static string Details(PredictorSummary predictor, Performance found) =>
        found.Coverage is null
            ? $"{Phrase.Count(found.Events ?? 0, "event")} in {Phrase.Count(found.Subjects, "subject")}."
                + (
                    found.RiskSlope is null
                        ? ""
                        : $" The log hazard rises by {found.RiskSlope.Plain()} with each unit of risk, and should by 1."
                )
            : $"The average level is called rightly {100 * found.MeanRecall:0}% of the time. "
                + $"The sets hold the truth {found.Coverage.InPercent()} of the time, and should {100 * (1 - predictor.ErrorRate):0.#}%. "
                + $"It abstains from a single answer for {100 * found.Abstentions:0}% of the {found.Samples:N0} samples.";

    /// <summary>The confusion table and the calibration; nothing for a risk.</summary>
    public static XElement? Figures(PredictorSummary predictor, Performance found)
    {
        object?[] Row(int[] calls, int level) =>
            [
                predictor.Levels[level],
                .. calls.Select(count => new Figure(count, $"{count:N0}", (double)count / Math.Max(1, calls.Sum()))),
            ];
        ReportTable confusion = new("", ["Truth, by call", .. predictor.Levels], [.. found.Confusion.Select(Row)]);
        return predictor.IsOfSurvival
            ? null
            : Tag("div.plots", confusion.ToHtml(), CalibrationPlot(predictor.Column, found.Bins));
    }

    private static XElement Card(PredictorSummary predictor) =>
        Tag(
            "section.card",
            Tag("h3", predictor.Column),
            Tag("p", $"{InBrief(predictor)} {Details(predictor, predictor.Promise)}"),
            predictor.WithinBatches is { } within
                ? Tag("p", $"In batches that it has learnt from: {Accuracy(within)}.")
                : null,
            predictor.Cautions.Select(caution => Tag("p.warning", $"Caution: {caution}")),
            Figures(predictor, predictor.Promise)
        );

    private static XElement CalibrationPlot(string column, IReadOnlyList<CalibrationBin> bins)
    {
        (Axis x, Axis y) = (new(0, 1, 50, 250), new(0, 1, 208, 8));
        XElement Mark(CalibrationBin bin) =>
            Tag(
                "g",
                Line(x[bin.Probability], y[bin.Right.Lowest], x[bin.Probability], y[bin.Right.Highest], "interval"),
                Box(
                    x[bin.Probability] - 3,
                    y[bin.Right.Value] - 3,
                    6,
                    6,
                    "#2166ac",
                    Phrase.Count(bin.Samples, "sample")
                )
            );
        return Svg(
            width: 264,
            height: 244,
            $"Calibration of {column}",
            x.Below(y.From),
            y.LeftOf(x.From),
            Line(x[0], y[0], x[1], y[1], "grid"),
            Text(150, 238, "Probability of the call", "middle.tick"),
            Text(12, 108, "Share that was right", "middle.tick", turn: -90),
            bins.Select(Mark)
        );
    }
}
