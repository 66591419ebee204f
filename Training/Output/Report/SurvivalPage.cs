using System.Xml.Linq;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>Each program's Kaplan-Meier curves with the numbers at risk, the surest first.</summary>
internal sealed class SurvivalPage(
    StoredModel model,
    IReadOnlyList<SurvivalFinding> findings,
    IReadOnlyList<string> covariates
)
{
    private const double Left = 62;
    private const double Right = 350;
    private const double Bottom = 170;

    public void Write(string path)
    {
        string adjusted = covariates.Count == 0 ? "" : $", adjusted for {string.Join(", ", covariates)},";
        XElement method = Note(
            $"The hazard ratio is per standard deviation of the score, from a Cox model{adjusted} with a baseline for "
                + "each group. Over 1, a high score is unfavourable. The curves only illustrate it: they part each "
                + "group at its median score, and are not adjusted. A stroke marks a censored time."
        );
        IEnumerable<XElement> outcomes = findings.GroupBy(finding => finding.Row.Column).SelectMany(Outcome);
        Page.Write(path, Tag("main", Tag("h1", "Programs and survival"), method, outcomes));
    }

    private static XElement Plot(SurvivalFinding finding)
    {
        double latest = finding.High.People.Concat(finding.Low.People).Max(person => person.Time);
        Axis x = new(0, Math.Max(latest, 1e-6), Left, Right);
        Axis y = new(0, 1, Bottom, 8);
        return Svg(
            width: 370,
            height: Bottom + 80,
            $"Kaplan-Meier curves of {finding.Row.Program}",
            x.Below(Bottom),
            y.LeftOf(Left),
            Text(22, Bottom / 2, "Free of the event", "middle.tick", turn: -90),
            Text((Left + Right) / 2, Bottom + 29, Phrase.Shorten(finding.Row.Column, 40), "middle.tick"),
            Text(0, Bottom + 43, "At risk", "start.tick"),
            Half(finding.High, "High", "fitted", x, y, rowY: Bottom + 57),
            Half(finding.Low, "Low", "training", x, y, rowY: Bottom + 71)
        );
    }

    private static XElement Half(KaplanMeier half, string name, string colour, Axis x, Axis y, double rowY)
    {
        List<(double X, double Y)> corners = [(x[0], y[1])];
        List<string> strokes = [];
        foreach ((double time, double share, bool hasCensored) in half.Steps())
        {
            corners.AddRange((x[time], corners[^1].Y), (x[time], y[share]));
            strokes.Add(hasCensored ? $"M{x[time]:0.#} {y[share] - 3:0.#}v6" : "");
        }

        return Tag(
            "g",
            Curve(corners, colour),
            Tag("path.rule", ("d", string.Concat(strokes))),
            Text(0, rowY, name, $"start.{colour}"),
            x.Ticks().Select(time => Text(x[time], rowY, $"{half.AtRisk(time):N0}", $"middle.at-risk.{colour}"))
        );
    }

    private XElement[] Outcome(IGrouping<string, SurvivalFinding> outcome) =>
        [Tag("h2", outcome.Key), Tag("div.plots", outcome.OrderBy(finding => finding.Row.Test.PValue).Select(Card))];

    private XElement Card(SurvivalFinding finding)
    {
        (string name, _, _, TestResult test, double adjustedPValue) = finding.Row;
        ProgramSummary program = model.Manifest.Programs.First(program => program.Name == name);
        return Tag(
            "section.outcome",
            Tag(
                "h3",
                name,
                Tag(
                    "span",
                    string.Join(
                        ", in ",
                        new[] { program.Label, finding.Row.Within, finding.Row.Level }.Where(part => part.Length > 0)
                    )
                )
            ),
            Note(
                $"Hazard ratio {test.Effect:F2} ({test.Lowest:F2} to {test.Highest:F2}), adjusted p "
                    + $"{adjustedPValue:G2}; {Phrase.Count(finding.Events, "event")} in {test.Units:N0}"
            ),
            Plot(finding)
        );
    }
}
