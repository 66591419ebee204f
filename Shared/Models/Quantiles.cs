using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>A distribution by a few smoothed quantiles, none of which is one sample's value.</summary>
internal static class Quantiles
{
    /// <summary>At even steps of a normal deviate, from −2.5 to 2.5.</summary>
    public static IReadOnlyList<double> Percents { get; } =
    [0.6, 2.3, 6.7, 15.9, 30.9, 50, 69.1, 84.1, 93.3, 97.7, 99.4];

    /// <summary>The percentage of the distribution that lies below a value. It reaches 0 and 100 one step beyond the ends.</summary>
    public static float PercentileOf(double value, IReadOnlyList<double> quantiles)
    {
        double step = (quantiles[^1] - quantiles[0]) / (quantiles.Count - 1);
        double[] points = [quantiles[0] - step, .. quantiles, quantiles[^1] + step];
        double[] percents = [0, .. Percents, 100];
        return (float)Sequences.Interpolate(value, points, percents);
    }
}

/// <summary>A row of percentiles.tsv: how a program's scores spread in one group of the training samples.</summary>
internal sealed record ReferenceRange(string Group, string Program, double[] Quantiles)
{
    private static IEnumerable<string> Columns => Models.Quantiles.Percents.Select(percent => $"{percent}%");

    public static ReferenceRange[] Read(TsvTable table) =>
        [
            .. table
                .Names()
                .Zip(table.Text("program"), table.Floats(Columns))
                .Select(row => new ReferenceRange(row.First, row.Second, [.. row.Third])),
        ];

    public static void Write(TsvWriter writer, IEnumerable<ReferenceRange> ranges)
    {
        writer.Row(["group", "program", .. Columns]);
        foreach (ReferenceRange range in ranges)
        {
            writer.Row([range.Group, range.Program, .. range.Quantiles.Select(quantile => (object)(float)quantile)]);
        }
    }
}
