using Mssvae.Shared.Models;
using Mssvae.Shared.Scoring;

namespace Mssvae.Shared.Tests;

public sealed class PlainGenesTests
{
    private const int Genes = 2000;
    private const int Groups = 10;

    private static readonly Unknowns Unknowns = new(Programs: 1, Groups, Genes);

    [Theory]
    [InlineData(0.2, 1e-3, 0.1)]
    [InlineData(2.0, 0, 1e-5)]
    public void TheUsualCovariance_StandsIn_OnlyForASampleThatIsLikeTheUsualOne(
        double shifts,
        double least,
        double most
    )
    {
        var random = new Random(1);
        float Uniform(double reach) => (float)(reach * ((2 * random.NextDouble()) - 1));
        float[][] ofGroups =
        [
            .. Enumerable
                .Range(0, Genes)
                .Select(_ => Enumerable.Range(0, Groups).Select(_ => Uniform(shifts)).ToArray()),
        ];
        float[][] ofProgram = [.. Enumerable.Range(0, Genes).Select(gene => new[] { gene < 40 ? 1f : 0 })];
        float[] usual = [.. ofGroups.Select(_ => MathF.Exp(Uniform(1) - 2))];
        float[] means = [.. usual.Zip(ofGroups, (level, offsets) => level * MathF.Exp(3 * offsets[0]))];
        var slopes = new GeneSlopes(ofProgram, ofGroups, []);

        var standingIn = Curvature(slopes, usual, means);

        // No sample is like one whose genes of no program are all but silent, save one.
        var exact = Curvature(slopes, [.. usual.Select((_, gene) => gene == 50 ? 1 : 1e-9f)], means);
        var errors = Enumerable
            .Range(1, Groups)
            .Select(share =>
                Math.Abs((standingIn[share * (Unknowns.Count + 1)] / exact[share * (Unknowns.Count + 1)]) - 1)
            );
        Assert.InRange(errors.Max(), least, most);
    }

    private static unsafe double[] Curvature(GeneSlopes slopes, float[] usual, float[] means)
    {
        var tiles = new SlopeTiles(slopes, levelSlopes: null, Unknowns, SlopeTiles.WidestLanes);
        var family = Likelihood.Nb.Family();
        float[] noise = [.. usual.Select(_ => 10f)];
        var fit = LocalFit.Of(tiles, family, noise, PlainGenes.Of(tiles, family, noise, new UsualSample(usual)));
        fit.Take(means);
        tiles.Gather(means, fit.Means);
        fit.Measure(new Ascent(Unknowns, new double[Unknowns.Count], [.. Enumerable.Range(0, Unknowns.Count)]));
        return fit.Curvature;
    }
}
