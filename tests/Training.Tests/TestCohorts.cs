using MathNet.Numerics.Distributions;

[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace Mssvae.Training.Tests;

/// <summary>Small cohorts for tests.</summary>
internal static class TestCohorts
{
    public static Cohort From(IEnumerable<float[]> rows, Func<int, string> group, Func<int, string> batch = null)
    {
        var all = rows.ToArray();
        var samples = Enumerable.Range(0, all.Length).ToArray();
        return new Cohort(
            [.. all[0].Select((_, gene) => $"g{gene}")],
            [.. samples.Select(sample => $"s{sample}")],
            [.. all.Select(row => SampleValues.Compact(row))],
            Labels.From([.. samples.Select(group)]),
            Labels.From([.. samples.Select(sample => batch?.Invoke(sample))])
        );
    }

    /// <summary>
    /// Groups a and b. Genes 0-7 and 8-15 are shared programs, 16-23 is a's own, and the rest is noise.
    /// </summary>
    public static Cohort Planted(
        Likelihood likelihood,
        int samples = 300,
        int genes = 30,
        Func<int, string> batch = null
    )
    {
        var random = new Random(7);
        float[] Row(int sample)
        {
            double[] factors =
            [
                Normal.Sample(random, 0, 1),
                Normal.Sample(random, 0, 1),
                sample % 2 == 0 ? Normal.Sample(random, 0, 1) : 0,
            ];
            var depth = LogNormal.Sample(random, 4, 0.3);
            float Value(double signal) =>
                likelihood == Likelihood.Nb
                    ? Poisson.Sample(random, depth * Math.Exp(0.8 * signal) * Gamma.Sample(random, 30, 30))
                    : (float)((4 * signal) + Normal.Sample(random, 0, 0.5));
            return [.. Enumerable.Range(0, genes).Select(gene => Value(gene < 24 ? factors[gene / 8] : 0))];
        }

        return From(Enumerable.Range(0, samples).Select(Row), sample => sample % 2 == 0 ? "a" : "b", batch);
    }

    public static FitSettings SmallPaper(Likelihood likelihood) =>
        FitSettings.Paper(likelihood) with
        {
            SharedFactors = 4,
            GroupFactors = 2,
            EncoderWidths = [16, 16],
            DecoderWidths = [12, 6],
            BatchSize = 64,
            Epochs = 3,
        };
}
