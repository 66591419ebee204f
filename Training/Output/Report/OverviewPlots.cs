using System.Xml.Linq;
using Mssvae.Training.Fitting;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>The figures that show all programs at once.</summary>
internal static class OverviewPlots
{
    public const int GenesPerProgram = 25;

    /// <summary>The paper's figure: each program's terms of highest fold enrichment.</summary>
    public static XElement? DotPlot(
        IReadOnlyList<ProgramSummary> programs,
        ILookup<string, EnrichedTerm> terms,
        int perProgram
    )
    {
        IEnumerable<EnrichedTerm> MostEnriched(ProgramSummary program) =>
            terms[program.Name].OrderByDescending(term => term.FoldEnrichment).Take(perProgram);
        ProgramSummary[] columns = [.. programs.Where(program => terms[program.Name].Any())];
        EnrichedTerm[] rows = [.. columns.SelectMany(MostEnriched).DistinctBy(term => term.Id)];
        return rows.Length == 0 ? null : new DotPlotFigure(columns, terms, rows).Draw();
    }

    public static XElement TrainingCurves(IReadOnlyList<ElboPoint> history, bool hasHeldOut)
    {
        const double Left = 80;
        const double Right = 520;
        const double Top = 10;
        const double Bottom = 200;
        double[] elbos = [.. history.Select(point => point.Training), .. history.Select(point => point.HeldOut)];
        Axis x = new(Lowest: 0, Highest: Math.Max(1, history[^1].Step), Left, Right);
        Axis y = Axis.Over(elbos, Bottom, Top);

        XElement[] Series(Func<ElboPoint, double> elbo, string style, string label, double labelY) =>
            [
                Curve(history.Select(point => (x[point.Step], y[elbo(point)])), style),
                Text(Right + 10, labelY, label, $"start.{style}"),
            ];

        return Svg(
            width: 620,
            height: 240,
            "ELBO by step",
            x.Below(Bottom),
            y.LeftOf(Left),
            Text(300, 234, "Step", "middle"),
            Text(14, 105, "ELBO per sample", "middle", turn: -90),
            Series(point => point.Training, "training", label: "training", labelY: 30),
            hasHeldOut ? Series(point => point.HeldOut, "fitted", label: "held out", labelY: 48) : null
        );
    }
}
