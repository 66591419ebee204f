using System.Xml.Linq;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>Maps a range of values onto a range of pixels.</summary>
internal sealed record Axis(double Lowest, double Highest, double From, double To)
{
    private const int FewestSteps = 4;
    private const int MostTicks = 20;
    private const double PixelsPerStep = 60;
    private static readonly double[] RoundMultiples = [1, 2, 5, 10];

    public static Axis Over(IEnumerable<double> values, double from, double to)
    {
        double lowest = values.Min();
        double highest = values.Max();

        // Even equal values get a range of some width.
        double leastMargin = 1e-6 * (1 + Math.Abs(highest));
        double margin = Math.Max(0.04 * (highest - lowest), leastMargin);
        return new Axis(lowest - margin, highest + margin, from, to);
    }

    public double this[double value] => double.Lerp(From, To, (value - Lowest) / (Highest - Lowest));

    /// <summary>Labels under a horizontal axis at the given height.</summary>
    public IEnumerable<XElement> Below(double y)
    {
        yield return Line(From, y, To, y);
        foreach (double tick in Ticks())
        {
            double x = this[tick];
            yield return Line(x, y, x, y + 3);
            yield return Text(x, y + 14, Label(tick), "middle.tick");
        }
    }

    public IEnumerable<XElement> LeftOf(double x)
    {
        yield return Line(x, From, x, To);
        foreach (double tick in Ticks())
        {
            double y = this[tick];
            yield return Line(x - 3, y, x, y);
            yield return Text(x - 5, y + 3.5, Label(tick), "end.tick");
        }
    }

    // Adding zero turns -0 into 0.
    private static string Label(double tick) => $"{tick + 0.0:#,0.###}".Replace('-', '−');

    public IEnumerable<double> Ticks()
    {
        double step = TickStep();
        double firstMultiple = Math.Ceiling(Lowest / step);
        IEnumerable<double> ticks = Enumerable.Range(0, MostTicks).Select(index => (firstMultiple + index) * step);
        return ticks.TakeWhile(tick => tick <= Highest);
    }

    // 1, 2 or 5 times a power of ten.
    private double TickStep()
    {
        double steps = Math.Max(FewestSteps, Math.Abs(To - From) / PixelsPerStep);
        double wanted = (Highest - Lowest) / steps;
        double power = Math.Pow(10, Math.Floor(Math.Log10(wanted)));
        return RoundMultiples.First(multiple => multiple * power >= wanted * 0.999) * power;
    }
}
