namespace Mssvae.Training.Tests;

public class GradientTests
{
    [Theory]
    [InlineData(Likelihood.Gaussian)]
    [InlineData(Likelihood.Nb)]
    public void Backpropagate_EveryParameter_MatchesFiniteDifferences(Likelihood likelihood)
    {
        using var scope = torch.NewDisposeScope();
        var cohort = TestCohorts.Planted(likelihood, 12);
        using var model = PaperStart.Create(cohort, TestCohorts.SmallPaper(likelihood), torch.CPU);
        var objective = new Objective(
            model,
            new TensorReconstruction(model.Decoder, model.Observation),
            priorDivisor: 12
        );
        var batch = Batch.Of(cohort, [.. Enumerable.Range(0, 12)], torch.CPU);
        var noise = Draws.Normal(new Random(1), 12, model.Factors + 1);

        // With the spike equal to the slab, the E step cannot move the penalty between evaluations.
        double Loss() => objective.Backpropagate(batch, noise, spike: 0.1).ToDouble();
        Loss();
        var gradients = model.Parameters.Learned.Select(entry => entry.Value.grad.clone()).ToArray();
        var compared = 0;
        foreach (var ((parameter, _), gradient) in model.Parameters.Learned.Zip(gradients))
        {
            // A bias before batch norm has no gradient. The others are probed along their gradient, where float32
            // resolves the change.
            var slope = gradient.norm().ToDouble();
            if (slope < 0.01)
            {
                continue;
            }

            var length = Math.Min(0.005, 0.004 / slope);
            var step = gradient * (length / slope);
            parameter.detach().add_(step);
            var above = Loss();
            parameter.detach().sub_(2 * step);
            var below = Loss();
            parameter.detach().add_(step);
            Assert.Equal(slope, (above - below) / (2 * length), (0.05 * slope) + 0.02);
            compared++;
        }

        Assert.True(compared > 0.7 * gradients.Length);
    }

    [Fact]
    public void Backpropagate_ManyChunks_EqualsPlainAutograd()
    {
        using var scope = torch.NewDisposeScope();
        var cohort = TestCohorts.Planted(Likelihood.Nb, 200);
        using var model = PaperStart.Create(
            cohort,
            TestCohorts.SmallPaper(Likelihood.Nb) with
            {
                DecoderWidths = [700, 4],
            },
            torch.CPU
        );
        var batch = Batch.Of(cohort, [.. Enumerable.Range(0, 200)], torch.CPU);
        var input = model.DecoderInput(batch, Draws.Normal(new Random(1), 200, model.Factors + 1).requires_grad_());
        var (decoder, targets) = (model.Decoder, model.Observation.Targets(batch.Values));
        Tensor[] parameters =
        [
            decoder.Loadings,
            decoder.First,
            decoder.Second,
            decoder.SecondBias,
            decoder.Head,
            decoder.Skip,
            decoder.Bias,
            decoder.LogNoise,
        ];
        var cost =
            model
                .Observation.NegativeLogLikelihood(
                    targets,
                    decoder.Output(input.Factors, input.Covariates),
                    input.LogLibrary,
                    decoder.LogNoise
                )
                .sum() / 200;
        var expected = torch.autograd.grad([cost], [.. parameters, input.Factors, input.LogLibrary]);

        var result = new TensorReconstruction(decoder, model.Observation).Backpropagate(targets, input);

        Tensor[] actual = [.. parameters.Select(parameter => parameter.grad), result.Factors, result.LogLibrary];
        Assert.All(expected.Zip(actual), pair => Assert.True(pair.First.allclose(pair.Second, 1e-3, 1e-3)));
    }
}
