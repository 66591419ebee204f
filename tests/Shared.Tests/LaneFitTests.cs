using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Mssvae.Shared.Models;
using Mssvae.Shared.Scoring;
using Table = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Shared.Tests;

/// <summary>The scorer's kernels against <see cref="DenseFit"/>, at every width of vector.</summary>
public sealed class LaneFitTests
{
    private const int Genes = 333;
    private static readonly Unknowns Unknowns = new(Programs: 5, Groups: 3, Genes);

    public static IEnumerable<object[]> Kinds =>
        from bits in new[] { 128, 256, 512 }
        from counts in new[] { true, false }
        select new object[] { bits, counts };

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Sums_WithGapsAndWildGenes_AreThoseOfTheFormulas(int bits, bool counts)
    {
        var sample = new MadeSample(counts, wildGenes: 4);
        var (fit, ascent, dense) = (sample.Fit(bits), sample.Start(), sample.At(new double[Unknowns.Count]));

        sample.Measure(fit, ascent);

        Assert.InRange(dense.Wild, 26, 1e4);
        AssertClose([dense.Deviance, dense.Dispersion], [fit.Deviance, fit.Dispersion]);
        AssertClose(dense.Gradient, fit.Gradient);
        AssertClose(dense.Curvature(isFar: true).LowerTriangle().ToRowMajorArray(), fit.Curvature);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheAscent_EndsAtLaplacesMeanAndEvidence(int bits, bool counts)
    {
        var sample = new MadeSample(counts, wildGenes: 2);
        var (fit, ascent) = (sample.Fit(bits), sample.Start());

        while (!ascent.IsSettled)
        {
            sample.Measure(fit, ascent);
            ascent.Step(fit);
        }

        var there = sample.At(ascent.Point);
        sample.Measure(fit, ascent);
        var covariance = (there.Curvature(isFar: false) + MadeSample.Prior()).Inverse();
        AssertClose(
            there.Skew(MadeSample.Prior()),
            fit.Skew([.. covariance.ToRowMajorArray().Select(cell => (float)cell)])
        );

        var (prior, peak) = (MadeSample.Prior(), Vector<double>.Build.Dense(Unknowns.Count));
        for (int step = 0; step < 50; step++)
        {
            var here = sample.At([.. peak]);
            peak += (here.Curvature(isFar: true) + prior).Solve(here.Gradient - (prior * peak));
        }

        var top = sample.At([.. peak]);
        var precision = top.Curvature(isFar: false) + prior;
        var drift = precision.Solve(top.Skew(prior)) / 2;
        Assert.Equal(counts, drift.InfinityNorm() > 0.02);
        Assert.Equal(peak - drift, ascent.Point, (left, right) => Math.Abs(left - right) < 0.01);
        Assert.Equal(
            precision.Inverse().Diagonal(),
            Enumerable.Range(0, Unknowns.Count).Select(row => (double)ascent.Covariance[row * (Unknowns.Count + 1)]),
            (left, right) => Math.Abs((left / right) - 1) < 0.05
        );
        Assert.Equal(
            -(top.Deviance + (peak * prior * peak) + precision.Cholesky().DeterminantLn) / 2,
            ascent.LogEvidence,
            0.2
        );
    }

    private static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual) =>
        Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) <= 1e-3 * Math.Max(1, Math.Abs(left)));

    // Shallow, with every ninth gene missing and a few wild ones.
    private sealed class MadeSample
    {
        private readonly bool _counts;
        private readonly Table _slopes;
        private readonly float[] _noise;
        private readonly double[] _levels;
        private SlopeTiles _tiles;

        public MadeSample(bool counts, int wildGenes)
        {
            var random = new Random(4);
            double Slope(int gene, int unknown) =>
                unknown < Unknowns.Programs ? (random.Next(6) == 0 ? Normal.Sample(random, 0.3, 0.4) : 0)
                : unknown < Unknowns.Level ? Normal.Sample(random, 0, 0.2)
                : 1;
            _counts = counts;
            _slopes = Table.Build.Dense(Genes, Unknowns.Count, Slope);
            _noise = [.. Enumerable.Range(0, Genes).Select(_ => 0.5f + ((counts ? 20 : 1) * random.NextSingle()))];
            _levels = [.. _noise.Select(_ => Normal.Sample(random, -0.5, 0.5))];
            float Value(float mean, int gene) =>
                gene % 9 == 0 ? float.NaN
                : gene <= wildGenes ? 30 + (5 * gene)
                : (float)(counts ? Poisson.Sample(random, mean) : Normal.Sample(random, mean, 1));
            Values = [.. Means([1, -0.5, 0.2, 0, 1.5, 0.3, -0.3, 0, 0.2]).Select(Value)];
        }

        public float[] Values { get; }

        public static Table Prior() => Table.Build.Dense(Unknowns.Count, Unknowns.Count, (row, column) => row
                    < Unknowns.Programs
                || column < Unknowns.Programs
                    ? (row == column ? 1 : 0)
                : row == Unknowns.Level || column == Unknowns.Level ? (row == column ? 1e-6 : 0)
                : 1e4 + (row == column ? Unknowns.Groups : 0));

        public Ascent Start() =>
            new(Unknowns, new double[Unknowns.Count], [.. Enumerable.Range(0, _slopes.ColumnCount)]);

        public float[] Means(double[] point) => [.. Exactly(point).Select(mean => (float)mean)];

        public unsafe void Measure(LocalFit fit, Ascent ascent)
        {
            fit.Take(Values);
            _tiles.Gather(Means(ascent.Point), fit.Means);
            fit.Measure(ascent);
        }

        public DenseFit At(double[] point) => new(_counts, Values, Exactly(point), _noise, _slopes);

        public LocalFit Fit(int bits)
        {
            float[][] Columns(int first, int count) =>
                [
                    .. _slopes
                        .EnumerateRows()
                        .Select(row => row.Skip(first).Take(count).Select(cell => (float)cell).ToArray()),
                ];
            var slopes = new GeneSlopes(Columns(0, Unknowns.Programs), Columns(Unknowns.Programs, Unknowns.Groups), []);
            _tiles = new SlopeTiles(slopes, levelSlopes: null, Unknowns, lanes: bits / 8);
            return LocalFit.Of(_tiles, (_counts ? Likelihood.Nb : Likelihood.Gaussian).Family(), _noise, plain: null);
        }

        private double[] Exactly(double[] point) =>
            [
                .. (_slopes * Vector<double>.Build.Dense(point)).Select(
                    (link, gene) => _counts ? Math.Exp(link + _levels[gene]) : link + _levels[gene]
                ),
            ];
    }
}
