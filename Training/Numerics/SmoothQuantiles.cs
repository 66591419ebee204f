using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace Mssvae.Training.Numerics;

/// <summary>
/// The <see cref="Quantiles"/> of some values, each blurred by a little normal noise. So no quantile gives one value away,
/// and the tails of a small group reach beyond its extremes, as those of new samples will.
/// </summary>
internal static class SmoothQuantiles
{
    // More values would not move a quantile by its last digit.
    private const int MostValues = 400;

    public static double[] Of(IEnumerable<double> values)
    {
        double[] all = [.. values.Order()];
        double[] some =
            all.Length <= MostValues
                ? all
                : [.. Enumerable.Range(0, MostValues).Select(at => all[(int)((at + 0.5) * all.Length / MostValues)])];

        // The width at which a smoothed distribution function is nearest to the truth falls as the cube root of the size.
        double spread = Math.Max(1e-3, (some.Quantile(0.75) - some.Quantile(0.25)) / 1.35);
        double width = spread / Math.Cbrt(all.Length);
        double Below(double place) =>
            100 * some.Average(value => SpecialFunctions.Logistic(1.7 * (place - value) / width));
        double At(double percent) =>
            Brent.FindRoot(
                place => Below(place) - percent,
                some[0] - (10 * width),
                some[^1] + (10 * width),
                accuracy: 1e-3
            );
        return [.. Quantiles.Percents.Select(percent => Math.Round(At(percent), 3) + 0.0)];
    }
}
