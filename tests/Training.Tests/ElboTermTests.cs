namespace Mssvae.Training.Tests;

/// <summary>Expected values are SciPy's; each test names the call.</summary>
public class ElboTermTests
{
    private static Tensor Of(double value) => torch.tensor(value, torch.float64);

    [Theory] // -norm.logpdf(x, mean, sqrt(variance))
    [InlineData(1.5, 0.2, 0.7, 1.9477439184)]
    [InlineData(-30, 4, 25, 25.6483764456)]
    public void Gaussian_MatchesScipy(double value, double mean, double variance, double expected) =>
        Assert.Equal(expected, Cost(Likelihood.Gaussian, value, mean, variance), 1e-8);

    [Theory] // -nbinom.logpmf(x, phi, phi / (phi + mean))
    [InlineData(0, 3.5, 0.4, 0.9109069140)]
    [InlineData(7, 2.25, 10, 4.5467072205)]
    [InlineData(25000, 20000, 55, 10.5178500864)]
    public void NegativeBinomial_MatchesScipy(double count, double mean, double inverseDispersion, double expected) =>
        Assert.Equal(expected, Cost(Likelihood.Nb, count, mean, inverseDispersion), 1e-7);

    [Fact] // quad of q log(q / p), for q = norm(0.8, sqrt(0.3))
    public void Divergence_MatchesQuadrature() =>
        Assert.Equal(0.5719864022, ElboTerms.Divergence(new Posterior(Of(0.8), Of(Math.Log(0.3)))).ToDouble(), 1e-8);

    [Fact] // invgamma.logpdf(0.5, 1.5, scale=2) - invgamma.logpdf(3, 1.5, scale=2)
    public void NoisePrior_MatchesScipyUpToItsConstant() =>
        Assert.Equal(1.1460653397, NoisePrior(3) - NoisePrior(0.5), 1e-8);

    [Fact] // 4 / invgamma.ppf(0.9, 1.5)
    public void NoisePriorScale_MatchesScipy() => Assert.Equal(1.1687487483, ElboTerms.NoisePriorScale(4), 1e-6);

    [Fact] // Bayes' rule over laplace.pdf(w, scale=1/0.1) and laplace.pdf(w, scale=1/10), with eta = 0.5
    public void SpikeSlabLasso_MatchesBayesRule()
    {
        using var parameters = new Parameters(torch.CPU, 1);
        var prior = new SpikeSlabLasso(parameters, 1, slab: 0.1);
        var loadings = Tensors.From([0.05f, -0.5f, 2f], 3, 1);
        Assert.Equal([0.01614020, 0.58536326, 0.99999975], prior.LogOdds(loadings, 10).sigmoid().ToDoubles(), (a, b) =>
            Math.Abs(a - b) < 1e-6
        );
        var inclusion = prior.LogOdds(loadings, 10).sigmoid();
        prior.UpdateShares(inclusion);
        Assert.Equal(2.7944674307, prior.Penalty(loadings, inclusion, 10).ToDouble(), 1e-5);
        Assert.Equal(0.3203006429, prior.SlabShare.ToDouble(), 1e-6);
    }

    [Fact]
    public void Decoder_MatchesThePapersFormulaWrittenOut()
    {
        using var model = PaperStart.Create(
            TestCohorts.Planted(Likelihood.Gaussian, 20),
            TestCohorts.SmallPaper(Likelihood.Gaussian),
            torch.CPU
        );
        var decoder = model.Decoder with { Loadings = Draws.Normal(new Random(1), 30, model.Factors) };
        var factors = Draws.Normal(new Random(2), 5, model.Factors);
        var output = decoder.Output(factors, torch.zeros(5, 2));
        for (var gene = 0; gene < 30; gene++)
        {
            var masked = factors * decoder.Loadings[gene];
            var hidden = (masked.mm(decoder.First).relu().mm(decoder.Second) + decoder.SecondBias).relu();
            var expected =
                torch.cat([hidden, masked], 1).mv(torch.cat([decoder.Head[gene], decoder.Skip[gene]]))
                + decoder.Bias[gene];
            Assert.True(output[gene].allclose(expected, 1e-5, 1e-5));
        }
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(49, 1)]
    [InlineData(50, 10)]
    [InlineData(299, 10)]
    [InlineData(300, 15)]
    public void Spike_FollowsThePapersSchedule(int step, double expected) =>
        Assert.Equal(expected, FixedSchedule.AnnealedSpike(FitSettings.Paper(Likelihood.Nb), step, 1000));

    [Theory]
    [InlineData(Likelihood.Nb)]
    [InlineData(Likelihood.Gaussian)]
    public void Family_HasTheDevianceAndTheScoreOfItsDensity(Likelihood likelihood)
    {
        var (value, mean, noise) = (7f, 4f, 2.5f);
        var (family, deviance) = (likelihood.Family(), new float[1]);
        double Moved(double effect) =>
            Cost(likelihood, value, family.TakesCounts ? mean * Math.Exp(effect) : mean + effect, noise);

        family.Deviance([value], [mean], [noise], deviance);
        var weight = family.Weight<TensorArray>(new(Of(mean)), new(Of(noise))).Cells.ToDouble();

        Assert.Equal(2 * (Moved(0) - Cost(likelihood, value, value, noise)), deviance[0], 1e-4);
        Assert.Equal((Moved(-1e-4) - Moved(1e-4)) / 2e-4, weight * (value - mean), 1e-4);
    }

    private static double Cost(Likelihood likelihood, double value, double mean, double noise) =>
        likelihood.Family().Cost<TensorArray>(new(Of(value)), new(Of(mean)), new(Of(Math.Log(noise)))).Cells.ToDouble();

    private static double NoisePrior(double variance) =>
        Likelihood
            .Gaussian.Family()
            .WithNoisePrior<TensorArray>(new(Of(0)), new(Of(Math.Log(variance))), 2)
            .Cells.ToDouble();
}
