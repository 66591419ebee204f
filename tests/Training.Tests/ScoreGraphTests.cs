using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Tests;

/// <summary>score.onnx in ONNX Runtime against the CPU's kernels, so that each is the other's check.</summary>
public sealed class ScoreGraphTests : FileFits
{
    private const int Samples = 40;

    [Theory]
    [InlineData(Likelihood.Nb, ValueTransform.None)]
    [InlineData(Likelihood.Gaussian, ValueTransform.Log)]
    [InlineData(Likelihood.Gaussian, ValueTransform.None)]
    public void WithBatchesAndACovariate(Likelihood likelihood, ValueTransform transform) =>
        AssertAgree(
            Fit(
                "model",
                Input("group") with
                {
                    BatchColumn = "batch",
                    CovariateColumns = ["age"],
                },
                Quick(likelihood, transform),
                torch.CPU
            )
        );

    [Fact]
    public void WithEveryGeneCurved()
    {
        var choices = new FitChoices(Recipe.Paper.Preparation, null, null, _ =>
            TestCohorts.SmallPaper(Likelihood.Nb) with
            {
                Epochs = 3,
            }
        );
        var model = Fit("model", Input("group"), choices, torch.CPU);

        Assert.NotEmpty(model.Chords.Curved);
        AssertAgree(model);
    }

    [Fact]
    public void WithTooManyGroupsToKeepTheirPairs()
    {
        WriteCounts(genes: 7500, (_, _) => false);
        var choices = Quick() with { Override = settings => settings with { Epochs = 1, TopGenes = 7500 } };
        var model = Fit("model", Input("many"), choices, torch.CPU);

        Assert.InRange(GraphBlocks.Samples(model.Decoder, model.Manifest.Groups.Count), 4, 400);
        AssertAgree(model, tolerance: 0.05);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("batch")]
    public void AfterAnExtensionByAGroupWithItsOwnGenes(string batch)
    {
        WriteCounts(genes: 100, (gene, _) => gene % 5 == 0);
        Fit("parent", Input("solo"), Quick(), torch.CPU);
        WriteCounts(genes: 100, (_, _) => false);
        Extend("parent", "model", Input("group") with { BatchColumn = batch }, Quick(), torch.CPU);
        var model = StoredModel.Load(Folder["model"]);

        Assert.True(model.CoreGenes < model.Genes.Count);
        Assert.Contains(model.Manifest.Programs, model.Manifest.Extensions[0].Brought);
        AssertAgree(model);
    }

    [Theory]
    [InlineData(float.PositiveInfinity)]
    [InlineData(-1)]
    [InlineData(float.NaN)]
    [InlineData(0)]
    public void ABadRow_IsSaidNotToConverge_AndSpoilsNoOther(float bad)
    {
        var model = Fit("model", Input("group"), Quick(), torch.CPU);
        var (clean, spoilt) = (Values(model), Values(model));
        spoilt.AsSpan(0, bad is 0 or float.NaN ? model.Genes.Count : 1).Fill(bad);
        var programs = model.Manifest.Programs.Count;

        var (before, after) = (Run(model, clean, Unlabelled), Run(model, spoilt, Unlabelled));

        Assert.Equal([0, .. Enumerable.Repeat(1f, Samples - 1)], after.Converged);
        Assert.All(after.Means[..programs].Concat(after.Deviations[..programs]), value =>
            Assert.Equal(float.NaN, value)
        );
        AssertClose(before.Means[programs..], after.Means[programs..], 1e-4);
    }

    private static Conditions[] Unlabelled => [.. Enumerable.Repeat(Conditions.None, Samples)];

    private static void AssertClose(IEnumerable<float> expected, IEnumerable<float> found, double tolerance) =>
        Assert.Equal(expected, found, (a, b) => a.Equals(b) || Math.Abs(a - b) < tolerance);

    private static (float[] Means, float[] Deviations, float[] Converged) Run(
        StoredModel model,
        float[] values,
        Conditions[] conditions
    )
    {
        using LoadedGraphs graphs = new(model, DeviceChoice.Cpu);
        var ports = Scorer.Of(model, graphs.Open).Graphs.Ports(conditions);
        var cells = Samples * model.Manifest.Programs.Count;
        var (means, deviations, converged) = (new float[cells], new float[cells], new float[Samples]);
        graphs
            .Open(ModelFiles.Score, model.ScoreGraph)
            .Run(
                Samples,
                [new("expression", values), .. ports],
                [new("mean", means), new("sd", deviations), new("converged", converged)]
            );
        return (means, deviations, converged);
    }

    // Whole, with gaps, with a wild gene, and on the last genes alone, which leaves programs unmeasured.
    private float[] Values(StoredModel model)
    {
        var positions = Cohort.Genes.Positions();
        float Value(SampleValues row, int sample, int gene) =>
            (sample % 4, gene) switch
            {
                (1, _) when (gene + sample) % 10 < 3 => float.NaN,
                (2, 3) => (row[gene] + 1) * 300,
                (3, _) when gene < Cohort.Genes.Count / 4 => float.NaN,
                _ => row[gene],
            };
        return
        [
            .. Cohort
                .Rows.Take(Samples)
                .SelectMany((row, sample) => model.Genes.Select(gene => Value(row, sample, positions[gene]))),
        ];
    }

    private void AssertAgree(StoredModel model, double tolerance = 0.005)
    {
        var manifest = model.Manifest;
        Conditions Of(int sample) =>
            Conditions.Of(manifest, null, null, manifest.Covariates.Select(_ => $"{sample}")) with
            {
                Group = (sample % (manifest.Groups.Count + 1)) - 1,
                Batch = (sample / 3 % (manifest.Batches.Count + 1)) - 1,
            };
        Conditions[] conditions = [.. Enumerable.Range(0, Samples).Select(Of)];
        using LoadedGraphs graphs = new(model, DeviceChoice.Cpu);
        ScoredSample[] Scored(bool inOneGraph) =>
            Scorer
                .Of(model, graphs.Open, inOneGraph)
                .Score(Values(model), conditions, new Extras(AllPrograms: true) { AllShares = true });
        static float[] All(ScoredSample each) =>
            [
                .. each.Means,
                .. each.Deviations,
                .. each.Shares.Means,
                .. each.Shares.Deviations,
                .. each.Position.Means,
                each.Level,
                (float)Math.Log(each.Fit.Misfit),
            ];

        var (byKernels, byGraph, bare) = (Scored(false), Scored(true), Run(model, Values(model), conditions));

        Assert.NotEmpty(manifest.Programs);
        AssertClose(byKernels.SelectMany(All), byGraph.SelectMany(All), tolerance);
        AssertClose(byKernels.SelectMany(each => each.Means), bare.Means, tolerance);
        AssertClose(byKernels.SelectMany(each => each.Deviations), bare.Deviations, tolerance);
        Assert.Equal(byKernels.Select(each => each.HasConverged ? 1f : 0), bare.Converged);
    }
}
