using System.Xml.Linq;
using Mssvae.Training.Interpretation;
using static Mssvae.Training.Report.Markup;

namespace Mssvae.Training.Report;

/// <summary>One program's section: its activity by group, its top genes' curves, and its terms.</summary>
internal sealed class ProgramCard(
    StoredModel model,
    ProgramSummary program,
    ProgramFacts facts,
    IReadOnlyList<int> groupSizes
)
{
    private const int ShownTerms = 6;
    private const int ShownGenes = 40;

    public XElement Build(string anchor) =>
        Tag(
            "section.card",
            ("id", anchor),
            Tag("h3", program.Name, Tag("span", program.Label)),
            Tag(
                "p.genes",
                $"{Phrase.Count(program.Size, "gene")}: {string.Join(", ", model.Members[program.Name].Take(ShownGenes).Select(Marked))}{(program.Size > ShownGenes ? ", …" : "")}"
            ),
            facts.Warnings().Any() ? Tag("p.warning", $"Caution: {string.Join("; ", facts.Warnings())}.") : null,
            Tag("div.plots", Activity(), Tag("div.curves", facts.Curves.Select(GeneCurve))),
            Terms()
        );

    private static string Marked(ProgramMember member) =>
        member.Symbol
        + member.Direction switch
        {
            Direction.Down => "↓",
            Direction.NotMonotone => "∿",
            _ => "",
        };

    private XElement Activity()
    {
        const double Row = 24;
        int[] groups = facts.Activity.IndicesWhere(quantiles => quantiles.Length > 0);
        Axis x = Axis.Over(facts.Activity.SelectMany(quantiles => quantiles).Append(0), 135, 370);
        double bottom = (groups.Length * Row) + 4;
        return Svg(
            380,
            bottom + 36,
            "Activity by group",
            Line(x[0], 0, x[0], bottom, "grid"),
            x.Below(bottom),
            Text(252, bottom + 31, "Factor", "middle.tick"),
            groups.Select(
                (group, row) =>
                {
                    (double[] quantiles, double y) = (facts.Activity[group], (row + 0.5) * Row);
                    return new[]
                    {
                        Text(
                            127,
                            y + 4,
                            $"{Shorten(model.Manifest.Groups[group], 13)} ({groupSizes[group]:N0})",
                            "end"
                        ),
                        Line(x[quantiles[0]], y, x[quantiles[4]], y),
                        Box(x[quantiles[1]], y - 7, Math.Max(1, x[quantiles[3]] - x[quantiles[1]]), 14, "#a9c7e3"),
                        Line(x[quantiles[2]], y - 7, x[quantiles[2]], y + 7, "median"),
                    };
                }
            )
        );
    }

    private XElement GeneCurve(GeneCurve curve)
    {
        Axis x = Axis.Over([.. facts.Grid, .. facts.Scores], 40, 205),
            y = Axis.Over([.. curve.Fitted, .. curve.Observed], 112, 18);
        return Svg(
            212,
            132,
            $"{curve.Symbol} against the factor",
            Text(122, 12, Shorten(curve.Symbol, 22), "middle.gene"),
            x.Below(112),
            y.LeftOf(40),
            Tag(
                "path.dots",
                (
                    "d",
                    string.Concat(
                        facts.Scores.Zip(curve.Observed, (score, value) => $"M{x[score]:0.#} {y[value]:0.#}h0")
                    )
                )
            ),
            Curve(facts.Grid.Zip(curve.Fitted, (score, value) => (x[score], y[value])), "fitted")
        );
    }

    private XElement Terms() =>
        model.Terms[program.Name].Any()
            ? new ReportTable(
                "",
                ["GO term", "Genes", "Fold", "Adjusted p", "Strongest of them"],
                [
                    .. model
                        .Terms[program.Name]
                        .Take(ShownTerms)
                        .Select(term =>
                            new object?[]
                            {
                                $"{term.Name} ({term.Id})",
                                new Figure(term.Hits, $"{term.Hits} of {term.SetSize}"),
                                new Figure(term.FoldEnrichment, $"{term.FoldEnrichment:F1}"),
                                new Figure(term.AdjustedPValue, $"{term.AdjustedPValue:0.0e+0}"),
                                string.Join(", ", term.Genes.Split(' ').Take(6)),
                            }
                        ),
                ]
            ).ToHtml()
            : Tag("p.note", "No GO term is enriched.");
}
