using System.Xml.Linq;
using static Mssvae.Training.Report.Markup;

namespace Mssvae.Training.Report;

/// <summary>Maps a range of values onto a range of pixels.</summary>
internal sealed record Axis(double Lowest, double Highest, double From, double To)
{
    public static Axis Over(IEnumerable<double> values, double from, double to)
    {
        (double lowest, double highest) = (values.Min(), values.Max());
        double margin = Math.Max(0.04 * (highest - lowest), 1e-6 * (1 + Math.Abs(highest)));
        return new Axis(lowest - margin, highest + margin, from, to);
    }

    public double this[double value] => double.Lerp(From, To, (value - Lowest) / (Highest - Lowest));

    /// <summary>Labels under a horizontal axis at the given height.</summary>
    public IEnumerable<XElement> Below(double y) =>
        [
            Line(From, y, To, y),
            .. Ticks()
                .SelectMany(tick =>
                    (XElement[])
                        [Line(this[tick], y, this[tick], y + 3), Text(this[tick], y + 14, Label(tick), "middle.tick")]
                ),
        ];

    public IEnumerable<XElement> LeftOf(double x) =>
        [
            Line(x, From, x, To),
            .. Ticks()
                .SelectMany(tick =>
                    (XElement[])
                        [Line(x - 3, this[tick], x, this[tick]), Text(x - 5, this[tick] + 3.5, Label(tick), "end.tick")]
                ),
        ];

    private static string Label(double tick) => $"{tick + 0.0:#,0.###}".Replace('-', '−');

    // Multiples of 1, 2 or 5 times a power of ten.
    private IEnumerable<double> Ticks()
    {
        double wanted = (Highest - Lowest) / Math.Max(4, Math.Abs(To - From) / 60),
            power = Math.Pow(10, Math.Floor(Math.Log10(wanted)));
        double step = ((double[])[1, 2, 5, 10]).First(multiple => multiple * power >= wanted * 0.999) * power;
        return Enumerable
            .Range(0, 20)
            .Select(index => (Math.Ceiling(Lowest / step) + index) * step)
            .TakeWhile(tick => tick <= Highest);
    }
}
