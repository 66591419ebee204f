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
        using var encoder = new Graph(Encoder(model, kept), DeviceChoice.Cpu, new RowPadding(1, 1));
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
            var hidden = Unit(masked.mm(decoder.First), DecoderWeights.RampOfFirst);
            var top = Unit(hidden.mm(decoder.Second) + decoder.SecondBias, DecoderWeights.RampOfSecond);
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
        using var fit = Fit(likelihood, paper, transform, out var cohort);
        var random = new Random(3);
        var (fitted, manifest) = (fit.Described.Final.Tensors, fit.Described.Final.Draft);
        var inPrograms = (fitted.Decoder.Loadings != 0).any(1).unsqueeze(1);
        var head = 0.1 * Draws.Normal(random, 60, (int)fitted.Decoder.Head.shape[1]) * inPrograms;
        ModelTensors[] models =
        [
            .. new[] { head, 0 * head }.Select(each => fitted with { Decoder = fitted.Decoder with { Head = each } }),
        ];
        float[][] rows = [.. cohort.Rows.Take(7).Select(cohort.Spelt)];
        Array.ForEach(rows, row => row[random.Next(60)] = float.NaN);
        ScoredSample[] Scored(Scorer scorer) =>
            scorer.Score(
                rows.SelectMany(row => row).ToArray(),
                [.. cohort.Conditions().Take(7)],
                new Extras(Expected: true)
            );

        foreach (var model in models)
        {
            var files = model.Files(manifest);
            var encoder = new TorchGraph(files.Encoder);
            var graphs = new ModelGraphs(manifest, encoder, new TorchGraph(files.Decoder))
            {
                Slopes = files.SlopeGraph is null ? null : new TorchGraph(files.SlopeGraph),
            };
            var coverage = fit.Described.Final.Scorer.Scorer.Coverage;
            var byGraphs = Scored(Scorer.OfGraphs(new(graphs, files.Dispersions, coverage), files.Slopes));
            foreach (int lanes in new[] { 16, 32, 64 })
            {
                var byKernels = Scored(
                    KernelScorer.Of(manifest, encoder, model.Weights(), level: null, coverage, lanes)
                );
                Assert.All(byGraphs.Zip(byKernels), pair =>
                    Assert.Equal(
                        [.. pair.First.Means, .. pair.First.Deviations, .. pair.First.Expected],
                        [.. pair.Second.Means, .. pair.Second.Deviations, .. pair.Second.Expected],
                        (float a, float b) => a.Equals(b) || Math.Abs(a - b) <= 2e-3 * Math.Max(1, Math.Abs(a))
                    )
                );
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
            folder.Write("encoder.onnx", Encoder(fit.Model, fit.Factors)),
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
        static int Bytes(TestFit fit) => fit.Described.Final.Tensors.Files(fit.Described.Final.Draft).Decoder.Length;

        // Two offsets, three slopes, a bias, a centre and a scale; the head alone would take 32 more.
        Assert.InRange((Bytes(many) - Bytes(few)) / 1000.0, 32, 38);
    }

    private static byte[] Encoder(MultiStudyVae model, int[] factors) =>
        EncoderGraph.Build(ServedEncoder.Of(model, factors), model.Observation.Family, level: null, covariates: 0);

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
