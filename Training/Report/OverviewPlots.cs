using System.Xml.Linq;
using Mssvae.Training.Fitting;
using static Mssvae.Training.Report.Markup;

namespace Mssvae.Training.Report;

/// <summary>The figures that show all programs at once.</summary>
internal static class OverviewPlots
{
    public const int GenesPerProgram = 25;
    private const double RowHeight = 19;

    /// <summary>Programs by their strongest genes, each gene once.</summary>
    public static XElement HeatMap(StoredModel model)
    {
        const double Left = 340,
            Width = 740,
            Gap = 8;
        IReadOnlyList<ProgramSummary> programs = model.Manifest.Programs;
        Dictionary<string, int> positions = model.Genes.Positions();
        ProgramMember[] genes =
        [
            .. programs
                .SelectMany(program => model.Members[program.Name].Take(GenesPerProgram))
                .DistinctBy(member => member.Gene),
        ];
        string[] owners = [.. programs.Select(program => program.Owner).Distinct()];
        double cell = Width / genes.Length,
            limit = genes.Select(gene => Math.Abs(gene.Weight)).Quantile(0.95);
        double Top(int row) => (row * RowHeight) + (Gap * Array.IndexOf(owners, programs[row].Owner));
        double bottom = Top(programs.Count - 1) + RowHeight;
        return Svg(
            Left + Width + 4,
            bottom + 50,
            "Heat map of W",
            programs.Select(
                (program, row) =>
                    new object[]
                    {
                        Text(Left - 8, Top(row) + 13, Shorten($"{program.Name} · {program.Label}", 52), "end"),
                        Box(Left, Top(row), Width, RowHeight - 1, Diverging(0)),
                        genes.Select(
                            (gene, column) =>
                                model.Loadings[positions[gene.Gene]][row] is float weight
                                && Math.Abs(weight) > 0.03 * limit
                                    ? Box(
                                        Left + (column * cell),
                                        Top(row),
                                        cell + 0.2,
                                        RowHeight - 1,
                                        Diverging(weight / limit),
                                        $"{gene.Symbol} in {program.Name}: {weight:F2}"
                                    )
                                    : null
                        ),
                    }
            ),
            programs
                .Index()
                .GroupBy(entry => entry.Item.Owner)
                .Select(block =>
                    Tag(
                        "rect.frame",
                        ("x", Left),
                        ("y", Top(block.First().Index)),
                        ("width", Width),
                        ("height", (block.Count() * RowHeight) - 1)
                    )
                ),
            Text(
                Left,
                bottom + 18,
                $"{genes.Length:N0} genes: the {GenesPerProgram} strongest of each program",
                "start.tick"
            ),
            ColourBar(Left + Width - 170, bottom + 10, "W", $"−{limit:0.#}", $"{limit:0.#}", share =>
                Diverging((2 * share) - 1)
            )
        );
    }

    /// <summary>The paper's figure: each program's terms of highest fold enrichment.</summary>
    public static XElement? DotPlot(
        IReadOnlyList<ProgramSummary> programs,
        ILookup<string, EnrichedTerm> terms,
        int perProgram
    )
    {
        const double Left = 400,
            Column = 34,
            Darkest = 10;
        programs = [.. programs.Where(program => terms[program.Name].Any())];
        EnrichedTerm[] rows =
        [
            .. programs
                .SelectMany(program =>
                    terms[program.Name].OrderByDescending(term => term.FoldEnrichment).Take(perProgram)
                )
                .DistinctBy(term => term.Id),
        ];
        if (rows.Length == 0)
        {
            return null;
        }

        (double right, double bottom) = (Left + (programs.Count * Column), rows.Length * RowHeight);
        double highest = Math.Ceiling(
            programs.SelectMany(program => terms[program.Name]).Max(term => term.FoldEnrichment)
        );
        static string Colour(double share) => Diverging(0.3 + (0.7 * share));
        double Radius(double fold) => 2 + (7 * Math.Sqrt(fold / highest));
        return Svg(
            right + 240,
            Math.Max(bottom + 80, 160),
            "Dot plot of enriched terms",
            rows.Select(
                (term, row) =>
                    new[]
                    {
                        Text(Left - 8, (row * RowHeight) + 14, Shorten(term.Name, 64), "end"),
                        Line(Left, (row + 0.5) * RowHeight, right, (row + 0.5) * RowHeight, "grid"),
                    }
            ),
            programs.Select(
                (program, column) =>
                    new object[]
                    {
                        Line(Left + ((column + 0.5) * Column), 0, Left + ((column + 0.5) * Column), bottom, "grid"),
                        Text(Left + ((column + 0.6) * Column), bottom + 12, Shorten(program.Name, 16), "end", -45),
                        rows.Select(
                            (row, index) =>
                                terms[program.Name].FirstOrDefault(term => term.Id == row.Id) is { } term
                                    ? Tag(
                                        "circle",
                                        ("cx", Left + ((column + 0.5) * Column)),
                                        ("cy", (index + 0.5) * RowHeight),
                                        ("r", Radius(term.FoldEnrichment)),
                                        ("fill", Colour(Math.Min(1, -Math.Log10(term.AdjustedPValue) / Darkest))),
                                        Tag(
                                            "title",
                                            $"{term.Hits} genes, {term.FoldEnrichment:F1}-fold, adjusted p {term.AdjustedPValue:0.#e+0}"
                                        )
                                    )
                                    : null
                        ),
                    }
            ),
            Text(right + 30, 14, "Fold enrichment", "start.tick"),
            ((double[])[Math.Ceiling(highest / 8), Math.Ceiling(highest / 2), highest]).Select(
                (fold, index) =>
                    new[]
                    {
                        Tag(
                            "circle",
                            ("cx", right + 40 + (index * 55)),
                            ("cy", 34.0),
                            ("r", Radius(fold)),
                            ("fill", "#889")
                        ),
                        Text(right + 53 + (index * 55), 38, $"{fold:0}", "start.tick"),
                    }
            ),
            Text(right + 30, 72, "−log10 adjusted p", "start.tick"),
            ColourBar(right + 30, 80, "", "0", $"≥ {Darkest}", Colour)
        );
    }

    public static XElement TrainingCurves(IReadOnlyList<ElboPoint> history, bool hasHeldOut)
    {
        Axis x = new(0, Math.Max(1, history[^1].Step), 80, 520),
            y = Axis.Over(history.SelectMany(point => (double[])[point.Training, point.HeldOut]), 200, 10);
        return Svg(
            620,
            240,
            "ELBO by step",
            x.Below(200),
            y.LeftOf(80),
            Text(300, 234, "Step", "middle"),
            Text(14, 105, "ELBO per sample", "middle", -90),
            Curve(history.Select(point => (x[point.Step], y[point.Training])), "training"),
            Text(530, 30, "training", "start.training"),
            hasHeldOut
                ? new[]
                {
                    Curve(history.Select(point => (x[point.Step], y[point.HeldOut])), "fitted"),
                    Text(530, 48, "held out", "start.fitted"),
                }
                : null
        );
    }

    private static XElement ColourBar(
        double x,
        double y,
        string title,
        string low,
        string high,
        Func<double, string> colour
    ) =>
        Tag(
            "g",
            Text(x - 8, y + 9, title, "end.tick"),
            Enumerable.Range(0, 32).Select(step => Box(x + (5 * step), y, 5.3, 10, colour(step / 31.0))),
            Text(x, y + 23, low, "start.tick"),
            Text(x + 160, y + 23, high, "end.tick")
        );
}
