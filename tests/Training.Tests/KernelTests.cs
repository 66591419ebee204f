using Mssvae.Shared.Simd;
using TorchSharp.Modules;

namespace Mssvae.Training.Tests;

public sealed class KernelTests : IDisposable
{
    public void Dispose() => Threads.Count = 1;

    [Theory]
    [InlineData(Likelihood.Gaussian, 512, 70)]
    [InlineData(Likelihood.Gaussian, 128, 1)]
    [InlineData(Likelihood.Nb, 512, 129)]
    [InlineData(Likelihood.Nb, 256, 64)]
    [InlineData(Likelihood.Nb, 128, 7)]
    public void Fused_CostAndEveryGradient_MatchTheTensorPath(Likelihood likelihood, int bits, int samples)
    {
        using var scope = torch.NewDisposeScope();
        Threads.Count = 2;
        var random = new Random(3);
        var cohort = TestCohorts.Planted(likelihood, 130, genes: 300, batch: sample => $"b{sample % 3}");
        using var model = PaperStart.Create(
            cohort,
            TestCohorts.SmallPaper(likelihood) with
            {
                DecoderWidths = [7, 5],
            },
            torch.CPU
        );

        // Rows of W with no, one and several entries.
        var support = (Draws.Normal(random, 300, model.Factors) > 1).@float();
        var decoder = model.Decoder with
        {
            Support = support,
            Loadings = (Draws.Normal(random, 300, model.Factors) * support).requires_grad_(),
            Offsets = (0.3 * Draws.Normal(random, 300, 5)).requires_grad_(),
            LogNoise = Draws.Normal(random, 1, 300)[0].clone().requires_grad_(),
        };
        var batch = Batch.Of(cohort, [.. Enumerable.Range(0, samples)], torch.CPU);
        var input = model.DecoderInput(batch, Draws.Normal(random, samples, model.Factors + 1));
        Tensor[] parameters = [.. decoder.PerGene, decoder.First, decoder.Second, decoder.SecondBias];
        Tensor[] Results(IReconstruction reconstruction)
        {
            Array.ForEach(parameters, parameter => Gradients.Of(parameter).zero_());
            var gradient = reconstruction.Backpropagate(model.Observation.Targets(batch.Values), input);
            return
            [
                reconstruction.Cost(model.Observation.Targets(batch.Values), input).@float(),
                gradient.Factors,
                gradient.LogLibrary,
                .. parameters.Select(parameter => parameter.grad.clone()),
            ];
        }

        var expected = Results(new TensorReconstruction(decoder, model.Observation));
        var actual = Results(new FusedReconstruction(decoder, model.Observation) { VectorBits = bits });

        Assert.All(expected.Zip(actual), pair =>
            Assert.InRange(
                (pair.First - pair.Second).abs().max().ToDouble(),
                0,
                1e-4 * pair.First.abs().max().ToDouble()
            )
        );
    }

    [Fact]
    public void AdamInOnePass_MovesAsTorchSharpsDoes()
    {
        using var scope = torch.NewDisposeScope();
        Threads.Count = 2;
        static Tensor After(Action<Adam> step)
        {
            var random = new Random(3);
            Parameter[] parameters = [new(Draws.Normal(random, 301, 307)), new(Draws.Normal(random, 1, 3))];
            using var adam = torch.optim.Adam([
                new Adam.ParamGroup([parameters[0]], 0.01),
                new Adam.ParamGroup([parameters[1]], 0.1, weight_decay: 0.5),
            ]);
            for (int number = 0; number < 5; number++)
            {
                adam.zero_grad();
                Array.ForEach(parameters, parameter => parameter.sin().sum().backward());
                step(adam);
            }

            return torch.cat([.. parameters.Select(parameter => parameter.flatten())]);
        }

        Assert.InRange((After(AdamStep.Take) - After(adam => adam.step())).abs().max().ToDouble(), 0, 1e-5);
    }

    [Theory]
    [InlineData(1e-9f)]
    [InlineData(3e-5f)]
    [InlineData(0.41f)]
    [InlineData(0.42f)]
    [InlineData(7f)]
    [InlineData(39f)]
    public void LaneMath_MatchesDoublePrecision(float value)
    {
        static void AssertClose(double expected, Lanes128 actual) =>
            Assert.Equal(expected, Lanes128.Sum(actual) / 4, 3e-6 * Math.Abs(expected));
        AssertClose(Math.Exp(-value), LaneMath.Exp(Lanes128.Of(-value)));
        AssertClose(Math.Log(value), LaneMath.Log(Lanes128.Of(value)));
        AssertClose(MathNet.Numerics.SpecialFunctions.Log1p(value), LaneMath.Log1P(Lanes128.Of(value)));
    }
}
