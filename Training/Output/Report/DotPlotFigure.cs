using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>Terms by programs. A dot's size shows the fold enrichment, and its colour the adjusted p.</summary>
/// <param name="terms">By program name.</param>
/// <param name="rows">The terms to show, of which there is at least one.</param>
internal sealed class DotPlotFigure(
    IReadOnlyList<ProgramSummary> programs,
    ILookup<string, EnrichedTerm> terms,
    IReadOnlyList<EnrichedTerm> rows
)
{
    private const double Left = 400;
    private const double ColumnWidth = 34;
    private const double RowHeight = 19;

    // The −log10 adjusted p that has the full colour.
    private const double Darkest = 10;

    private readonly double _highestFold = Math.Ceiling(
        programs.SelectMany(program => terms[program.Name]).Max(term => term.FoldEnrichment)
    );

    private double Right => Left + (programs.Count * ColumnWidth);

    private double Bottom => rows.Count * RowHeight;

    public XElement Draw() =>
        Svg(
            Right + 240,
            Math.Max(Bottom + 80, 160),
            "Dot plot of enriched terms",
            rows.Select(Row),
            programs.Select(Column),
            SizeLegend(),
            ColourLegend()
        );

    private static double MiddleOfRow(int row) => (row + 0.5) * RowHeight;

    private static string Colour(double share) => Diverging(0.3 + (0.7 * share));

    private XElement[] Row(EnrichedTerm term, int row)
    {
        double y = MiddleOfRow(row);
        XElement label = Text(Left - 8, (row * RowHeight) + 14, Phrase.Shorten(term.Name, 64), "end");
        return [label, Line(Left, y, Right, y, "grid")];
    }

    private IEnumerable<XElement> Column(ProgramSummary program, int column)
    {
        double x = Left + ((column + 0.5) * ColumnWidth);
        double labelX = Left + ((column + 0.6) * ColumnWidth);
        yield return Line(x, 0, x, Bottom, "grid");
        yield return Text(labelX, Bottom + 12, Phrase.Shorten(program.Name, 16), "end", turn: -45);
        foreach ((int row, EnrichedTerm shown) in rows.Index())
        {
            EnrichedTerm? own = terms[program.Name].FirstOrDefault(term => term.Id == shown.Id);
            if (own is not null)
            {
                yield return Dot(x, MiddleOfRow(row), own);
            }
        }
    }

    private XElement Dot(double x, double y, EnrichedTerm term)
    {
        double darkness = Math.Min(1, -Math.Log10(term.AdjustedPValue) / Darkest);
        string tip = $"{term.Hits} genes, {term.FoldEnrichment:F1}-fold, adjusted p {term.AdjustedPValue:0.#e+0}";
        return Circle(x, y, term.FoldEnrichment, Colour(darkness), Tag("title", tip));
    }

    private XElement Circle(double x, double y, double fold, string fill, XElement? tip = null)
    {
        double radius = 2 + (7 * Math.Sqrt(fold / _highestFold));
        return Tag("circle", ("cx", x), ("cy", y), ("r", radius), ("fill", fill), tip);
    }

    private IEnumerable<XElement> SizeLegend()
    {
        yield return Text(Right + 30, 14, "Fold enrichment", "start.tick");
        double[] examples = [Math.Ceiling(_highestFold / 8), Math.Ceiling(_highestFold / 2), _highestFold];
        foreach ((int index, double fold) in examples.Index())
        {
            double x = Right + 40 + (index * 55);
            yield return Circle(x, 34, fold, "#889");
            yield return Text(x + 13, 38, $"{fold:0}", "start.tick");
        }
    }

    private XElement[] ColourLegend()
    {
        ColourBar bar = new(Title: "", Low: "0", High: $"≥ {Darkest}", Colour);
        return [Text(Right + 30, 72, "−log10 adjusted p", "start.tick"), bar.Draw(Right + 30, 80)];
    }
}
