using Mssvae.Shared.Models;

namespace Mssvae.Shared.Tests;

public class LargeMatrixTests
{
    [Theory]
    [InlineData(97)]
    [InlineData(1_000_000)]
    public void RowCollector_EntriesInAnyOrder_ComeBackBySampleAsOftenAsAsked(int mostHeld)
    {
        var random = new Random(1);
        var expected = Enumerable.Range(0, 2500).Select(_ => new float[9]).ToArray();
        var collector = new RowCollector(expected.Length, mostHeld);
        for (var entry = 0; entry < 10_000; entry++)
        {
            var (sample, gene, value) = (random.Next(expected.Length), random.Next(9), random.Next(5));
            expected[sample][gene] += value;
            collector.Add(sample, gene, value);
        }

        float[][] Read() =>
            [.. collector.Rows().Select(row => Enumerable.Range(0, 9).Select(gene => row[gene]).ToArray())];

        Assert.Equal(expected, Read());
        Assert.Equal(expected, Read());
    }

    [Fact]
    public void Ahead_ASourceThatFails_PassesItsErrorOn()
    {
        var items = Enumerable.Range(0, 100).Select(item => item < 50 ? item : throw new InputException("Cut short."));

        Assert.Equal(Enumerable.Range(0, 20), items.Ahead(5).Take(20));
        Assert.Equal("Cut short.", Assert.Throws<InputException>(() => items.Ahead(5).ToArray()).Message);
    }

    [Fact]
    public void Deviance_OfCounts_MatchesDoublePrecision()
    {
        float[] counts = [0, 0, 1, 3, 17, 250, 9000, 2e6f, 0, 5, 1, 40, 0, 2, 7, 1e4f, 12, 0, 1];
        float[] means = [1e-8f, 0.3f, 1e-4f, 3, 40, 100, 100, 1e6f, 5e4f, 4, 1.4f, 28, 2, 0.7f, 70, 3e4f, 6, 11, 900];
        float[] dispersions = [.. counts.Select((_, gene) => 0.1f * MathF.Pow(3, gene % 6))];
        var terms = new float[counts.Length];
        static double Exact(double x, double mean, double phi) =>
            2
            * (
                (x == 0 ? 0 : x * Math.Log(x * (mean + phi) / (mean * (x + phi))))
                - (phi * Math.Log((x + phi) / (mean + phi)))
            );

        new Deviance(Likelihood.Nb, ValueTransform.None, dispersions).PerGene(counts, means, terms);

        // Float32 rounds the first log's argument by a few parts in ten million, and the count multiplies that.
        Assert.All(terms, (term, gene) =>
            Assert.Equal(
                Exact(counts[gene], means[gene], dispersions[gene]),
                term,
                (1e-5 * (1 + term)) + (5e-7 * counts[gene])
            )
        );
    }
}
