using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Tests;

public class ExportTests
{
    private static readonly int[] Samples = [0, 1, 2, 3, 4, 5, 6];

    public static TheoryData<Likelihood, bool, ValueTransform> Models =>
        new()
        {
            { Likelihood.Gaussian, true, ValueTransform.None },
            { Likelihood.Nb, true, ValueTransform.None },
            { Likelihood.Gaussian, false, ValueTransform.None },
            { Likelihood.Gaussian, false, ValueTransform.Log },
            { Likelihood.Nb, false, ValueTransform.None },
        };

    [Theory]
    [MemberData(nameof(Models))]
    public void Graphs_InOnnxRuntime_MatchTorchSharp(Likelihood likelihood, bool paper, ValueTransform transform)
    {
        using var scope = torch.NewDisposeScope();
        using var fit = Fit(likelihood, paper, transform, out var cohort);
        var model = fit.Model;

        // Reversed and with one left out, as an empty factor would be.
        int[] kept = [.. Enumerable.Range(1, model.Factors - 1).Reverse()];
        var batch = Batch.Of(cohort, Samples, torch.CPU);
        var (posterior, active) = model.Encode(batch, training: false);
        var input = model.DecoderInput(batch, posterior.Mean.detach().index_fill(1, Tensors.Indices([0]), 0));
        using var encoder = new Graph(EncoderGraph.Build(model, kept), DeviceChoice.Cpu, new RowPadding(1, 1));
        using var decoder = new Graph(
            DecoderGraph.Build(model.Decoder.OfFactors(kept), model.Observation, 2),
            DeviceChoice.Cpu,
            new RowPadding(1, 1)
        );
        float[] means = new float[7 * kept.Length],
            deviations = new float[means.Length],
            library = new float[7],
            expected = new float[7 * cohort.Genes.Count];
        Port batches = new(GraphPorts.Batch, batch.Batches.ToFloats());

        encoder.Run(
            7,
            [new(GraphPorts.Expression, batch.Values.ToFloats()), batches],
            [new(GraphPorts.Mean, means), new(GraphPorts.Deviation, deviations), new(GraphPorts.Library, library)]
        );
        var mask = active.Columns(kept).ToFloats();
        float[] Masked(float[] values) => [.. values.Zip(mask, (value, on) => value * on)];
        decoder.Run(
            7,
            [
                new(GraphPorts.Factors, Masked(means)),
                new(GraphPorts.Group, batch.Groups.ToFloats()),
                new(GraphPorts.Library, library),
                batches,
            ],
            [new(GraphPorts.Expected, expected)]
        );

        AssertClose(posterior.Mean.Columns(kept).ToFloats(), Masked(means));
        AssertClose(Masked((0.5 * posterior.LogVariance).exp().Columns(kept).ToFloats()), Masked(deviations));
        var link = model.Observation.Link;
        var targets = model.Observation.Targets(Tensors.From(expected, 7, cohort.Genes.Count));
        AssertClose(
            link.Means(model.Decoder.Output(input.Factors, input.Covariates), input.LogLibrary).ToFloats(),
            targets.ToFloats()
        );
    }

    [Fact]
    public void SlopeGraph_InOnnxRuntime_GivesTheDecodersGradient()
    {
        using var scope = torch.NewDisposeScope();
        using var fit = Fit(Likelihood.Gaussian, paper: true, ValueTransform.None, out _);
        var decoder = fit.Model.Decoder.OfFactors(fit.Factors);

        var factors = Draws.Normal(new Random(3), 2, fit.Factors.Length).requires_grad_();
        var slopes = new float[2 * fit.Factors.Length * 60];
        using var graph = new Graph(
            DecoderGraph.BuildSlopes(decoder, fit.Model.Observation),
            DeviceChoice.Cpu,
            new RowPadding(1, 1)
        );

        graph.Run(2, [new(GraphPorts.Factors, factors.ToFloats())], [new(GraphPorts.Slopes, slopes)]);

        float[] Gradients(Func<int, torch.Tensor> output) =>
            torch
                .stack(
                    [
                        .. Enumerable
                            .Range(0, 60)
                            .Select(gene => torch.autograd.grad([output(gene).sum()], [factors])[0]),
                    ],
                    2
                )
                .ToFloats();

        // A unit with the value of a ReLU, whose slope rises over the ramp.
        static torch.Tensor Unit(torch.Tensor input, double ramp) =>
            input.relu().detach() + ((input - input.detach()) * ((input.detach() / ramp) + 0.5).clamp(0, 1));
        torch.Tensor WithRamps(int gene)
        {
            var masked = factors * decoder.Loadings[gene];
            var hidden = Unit(masked.mm(decoder.First), MaskedDecoder.RampOfFirst);
            var top = Unit(hidden.mm(decoder.Second) + decoder.SecondBias, MaskedDecoder.RampOfSecond);
            return top.mv(decoder.Head[gene]) + masked.mv(decoder.Skip[gene]);
        }

        AssertClose(Gradients(WithRamps), slopes);
        var exact = Gradients(gene => decoder.Output(factors, torch.zeros(2, 2))[gene]);
        var distances = exact.Zip(slopes, (left, right) => Math.Abs(left - right)).ToArray();
        Assert.InRange(distances.Count(distance => distance > 1e-3), slopes.Length / 10, slopes.Length);
        Assert.InRange(distances.Average(), 0, 0.2 * exact.Average(Math.Abs));
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Kernels_InThePlaceOfGraphs_ComputeTheSame(Likelihood likelihood, bool paper, ValueTransform transform)
    {
        using var scope = torch.NewDisposeScope();
        using var fit = Fit(likelihood, paper, transform, out _);
        var random = new Random(3);
        var observation = fit.Model.Observation;
        var fitted = fit.Model.Decoder.OfFactors(fit.Factors);
        var curved = fitted with { Head = 0.1 * Draws.Normal(random, 60, (int)fitted.Head.shape[1]) };
        var straight = fitted with { Head = torch.zeros_like(fitted.Head) };
        static float[] Run(IGraph graph, string output)
        {
            var random = new Random(5);
            float[] Values(int count) => [.. Enumerable.Range(0, count).Select(_ => (3 * random.NextSingle()) + 0.1f)];
            Port[] ports =
            [
                .. graph
                    .Widths.Where(port => port.Key != GraphPorts.Library)
                    .OrderBy(port => port.Key)
                    .Select(port => new Port(port.Key, Values(7 * port.Value))),
            ];
            var result = ports.Single(port => port.Name == output);

            // The scorer binds a library whether or not the graph has one.
            graph.Run(7, [.. ports.Except([result]), new(GraphPorts.Library, Values(7))], [result]);
            return result.Values.ToArray();
        }

        foreach (int bits in new[] { 128, 256, 512 })
        {
            foreach (var decoder in new[] { curved, straight })
            {
                var graph = new TorchGraph(DecoderGraph.Build(decoder, observation, 2));
                var fused = FusedGraphs.Of(decoder, observation, graph.Widths, bits);

                AssertClose(Run(graph, GraphPorts.Expected), Run(fused.Decoder, GraphPorts.Expected));
                Assert.Equal(ReferenceEquals(decoder, straight), fused.Slopes is null);
                if (fused.Slopes is not null)
                {
                    var slopes = new TorchGraph(DecoderGraph.BuildSlopes(decoder, observation));
                    AssertClose(Run(slopes, GraphPorts.Slopes), Run(fused.Slopes, GraphPorts.Slopes));
                }
            }
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Models))]
    public void Graphs_PassTheOnnxChecker(Likelihood likelihood, bool paper, ValueTransform transform)
    {
        using var folder = new TempFolder();
        using var fit = Fit(likelihood, paper, transform, out _);
        var decoder = fit.Model.Decoder.OfFactors(fit.Factors);
        var output = Tool.Python(
            "onnx",
            "-c",
            "import onnx, sys\nfor path in sys.argv[1:]: onnx.checker.check_model(path, full_check=True); "
                + "print(onnx.load(path).graph.name)",
            folder.Write("encoder.onnx", EncoderGraph.Build(fit.Model, fit.Factors)),
            folder.Write("decoder.onnx", DecoderGraph.Build(decoder, fit.Model.Observation, 2)),
            folder.Write("slopes.onnx", DecoderGraph.BuildSlopes(decoder, fit.Model.Observation))
        );
        Assert.Equal("encoder\ndecoder\nslopes\n", output);
    }

    [Fact]
    public void Decoder_GenesInNoProgram_AddNoWeightsOfTheNetwork()
    {
        using var scope = torch.NewDisposeScope();
        using var few = TestFit.Run(
            TestCohorts.Planted(Likelihood.Gaussian, genes: 60),
            FitSettings.Default(Likelihood.Gaussian) with
            {
                Epochs = 1,
            }
        );
        using var many = TestFit.Run(
            TestCohorts.Planted(Likelihood.Gaussian, genes: 1060),
            FitSettings.Default(Likelihood.Gaussian) with
            {
                Epochs = 1,
            }
        );
        static int Bytes(TestFit fit) => fit.Described.Final.Scorer.Served.Decoder.Length;

        // Two offsets, three slopes, a bias, a centre and a scale; the head alone would take 32 more.
        Assert.InRange((Bytes(many) - Bytes(few)) / 1000.0, 32, 38);
    }

    private static TestFit Fit(Likelihood likelihood, bool paper, ValueTransform transform, out Cohort cohort)
    {
        cohort = TestCohorts.Planted(
            transform == ValueTransform.Log ? Likelihood.Nb : likelihood,
            genes: 60,
            batch: paper ? null : sample => $"b{sample % 3}"
        );
        var settings = paper
            ? TestCohorts.SmallPaper(likelihood)
            : FitSettings.Default(likelihood) with
            {
                Epochs = 20,
            };
        return TestFit.Run(cohort, settings with { Transform = transform });
    }

    private static void AssertClose(float[] expected, float[] actual) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= 1e-4 * Math.Max(1, Math.Abs(a)));
}
