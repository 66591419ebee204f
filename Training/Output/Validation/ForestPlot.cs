using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <param name="First">Null where there is nothing to set beside it.</param>
internal sealed record ForestRow(string Name, Interval? First, Interval Here, string Remark);

/// <summary>Intervals in rows: the first cohort's in blue, and under it the new one's in red.</summary>
internal static class ForestPlot
{
    private const double Left = 400;
    private const double Right = 760;
    private const double Top = 26;
    private const double RowHeight = 22;

    public static XElement Draw(string description, string measure, IReadOnlyList<ForestRow> rows)
    {
        IEnumerable<double> ends = rows.SelectMany(row => new[] { row.First, row.Here })
            .OfType<Interval>()
            .SelectMany(each => new[] { each.Lowest, each.Highest });
        Axis x = Axis.Over(ends.Where(double.IsFinite).Append(0), Left, Right);
        double bottom = Top + (rows.Count * RowHeight);
        XElement? Mark(Interval? interval, double y, string colour) =>
            interval is null || !double.IsFinite(interval.Value)
                ? null
                : Tag(
                    "g",
                    Tag("title", interval.Plain()),
                    Line(x[interval.Lowest], y, x[interval.Highest], y, "interval"),
                    Box(x[interval.Value] - 3, y - 3, 6, 6, colour)
                );
        XElement Row(ForestRow row, int position)
        {
            double y = Top + ((position + 0.5) * RowHeight);
            return Tag(
                "g",
                Text(Left - 10, y + 4, Phrase.Shorten(row.Name, 60), "end"),
                Mark(row.First, y - 4, "#2166ac"),
                Mark(row.Here, y + 4, "#b2182b"),
                Text(Right + 12, y + 4, row.Remark)
            );
        }

        return Svg(
            Right + 150,
            bottom + 36,
            description,
            rows.Any(row => row.First is not null) ? Text(Left, 14, "■ First cohort", "start.training") : null,
            Text(Left + 110, 14, "■ This cohort", "start.fitted"),
            Line(x[0], Top, x[0], bottom),
            rows.Select(Row),
            x.Below(bottom),
            Text((Left + Right) / 2, bottom + 31, measure, "middle.tick")
        );
    }
}
