using System.Xml.Linq;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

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
    private const int ShownGenesOfTerm = 6;
    private const double RowHeight = 24;

    public XElement Build(string anchor) =>
        Tag(
            "section.card",
            ("id", anchor),
            Tag("h3", program.Name, Tag("span", program.Label)),
            program.LabelGenes is [_, ..] genes ? Note($"Named for {string.Join(", ", genes)}.") : null,
            GeneList(),
            Caution(),
            Tag("div.plots", Activity(), Tag("div.curves", facts.Curves.Select(GeneCurve))),
            Terms()
        );

    private static string Marked(ProgramMember member) =>
        member.Direction switch
        {
            Direction.Down => $"{member.Symbol}↓",
            Direction.NotMonotone => $"{member.Symbol}∿",
            _ => member.Symbol,
        };

    private static object?[] TermRow(EnrichedTerm term) =>
        [
            $"{term.Name} ({term.Id})",
            new Figure(term.Hits, $"{term.Hits} of {term.SetSize}"),
            new Figure(term.FoldEnrichment, $"{term.FoldEnrichment:F1}"),
            new Figure(term.AdjustedPValue, $"{term.AdjustedPValue:0.0e+0}"),
            string.Join(", ", term.Genes.Split(' ').Take(ShownGenesOfTerm)),
        ];

    private XElement GeneList()
    {
        string shown = string.Join(", ", model.Members[program.Name].Take(ShownGenes).Select(Marked));
        string more = program.Size > ShownGenes ? ", …" : "";
        return Tag("p.genes", $"{Phrase.Count(program.Size, "gene")}: {shown}{more}");
    }

    private XElement? Caution()
    {
        string[] warnings = [.. facts.Warnings()];
        return warnings.Length == 0 ? null : Tag("p.warning", $"Caution: {string.Join("; ", warnings)}.");
    }

    private XElement Activity()
    {
        int[] groups = facts.Activity.IndicesWhere(quantiles => quantiles.Length > 0);
        double[] values = [.. facts.Activity.SelectMany(quantiles => quantiles), 0];
        Axis x = Axis.Over(values, from: 135, to: 370);
        double bottom = (groups.Length * RowHeight) + 4;
        return Svg(
            width: 380,
            height: bottom + 36,
            "Activity by group",
            Line(x[0], 0, x[0], bottom, "grid"),
            x.Below(bottom),
            Text(252, bottom + 31, "Factor", "middle.tick"),
            groups.Select((group, row) => BoxPlot(group, x, y: (row + 0.5) * RowHeight))
        );
    }

    private XElement[] BoxPlot(int group, Axis x, double y)
    {
        const double HalfHeight = 7;
        double[] quantiles = facts.Activity[group];
        double lowWhisker = x[quantiles[0]];
        double lowQuartile = x[quantiles[1]];
        double median = x[quantiles[2]];
        double highQuartile = x[quantiles[3]];
        double highWhisker = x[quantiles[4]];
        string label = $"{Phrase.Shorten(model.Manifest.Groups[group], 13)} ({groupSizes[group]:N0})";
        return
        [
            Text(127, y + 4, label, "end"),
            Line(lowWhisker, y, highWhisker, y),
            Box(lowQuartile, y - HalfHeight, Math.Max(1, highQuartile - lowQuartile), 2 * HalfHeight, "#a9c7e3"),
            Line(median, y - HalfHeight, median, y + HalfHeight, "median"),
        ];
    }

    private XElement GeneCurve(GeneCurve curve)
    {
        const double Left = 40;
        const double Bottom = 112;
        Axis x = Axis.Over([.. facts.Grid, .. facts.Scores], from: Left, to: 205);
        Axis y = Axis.Over([.. curve.Fitted, .. curve.Observed.OfType<double>()], from: Bottom, to: 18);

        // One path holds all dots, each as a line of no length.
        IEnumerable<string> dots = facts.Scores.Zip(curve.Observed, (score, value) =>
            value is null ? "" : $"M{x[score]:0.#} {y[value.Value]:0.#}h0"
        );
        IEnumerable<(double, double)> fitted = facts.Grid.Zip(curve.Fitted, (score, value) => (x[score], y[value]));
        return Svg(
            width: 212,
            height: 132,
            $"{curve.Symbol} against the factor",
            Text(122, 12, Phrase.Shorten(curve.Symbol, 22), "middle.gene"),
            x.Below(Bottom),
            y.LeftOf(Left),
            Tag("path.dots", ("d", string.Concat(dots))),
            Curve(fitted, "fitted")
        );
    }

    private XElement? Terms()
    {
        object?[][] rows = [.. model.Terms[program.Name].Take(ShownTerms).Select(TermRow)];
        if (rows.Length == 0)
        {
            // Where no program has a term, the genes may be of a species that was not tested.
            return model.Terms.Count == 0 ? null : Note("No GO term is enriched.");
        }

        ReportTable table = new(Name: "", ["GO term", "Genes", "Fold", "Adjusted p", "Strongest of them"], rows);
        return table.ToHtml();
    }
}
