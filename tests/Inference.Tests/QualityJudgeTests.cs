using Mssvae.Shared.Scoring;

namespace Mssvae.Inference.Tests;

public class QualityJudgeTests
{
    // Of the two models, only the Gaussian one has batches.
    [Theory]
    [InlineData("gaussian", 0, 0, true)]
    [InlineData("gaussian", 0, Conditions.Unknown, false)]
    [InlineData("gaussian", Conditions.Unknown, 0, false)]
    [InlineData("nb", 0, Conditions.Unknown, true)]
    public void Judge_ComparesWithSamplesOfWhichAsMuchWasKnown(string likelihood, int group, int batch, bool allKnown)
    {
        var model = StoredModel.Load(Checkout.File($"tests/Fixtures/format-1/{likelihood}"));
        var reference = allKnown ? model.Manifest.Quality.WithGroup : model.Manifest.Quality.WithoutGroup;
        var values = new float[model.Genes.Count];
        var zeros = new float[model.Manifest.Programs.Count];
        var source = model.Sources.Of(null, batch < 0 ? null : batch);
        var scores = new ScoredSample(zeros, zeros, zeros) { Fit = new SampleFit(0, Misfit: reference[50], 0, 0) };

        var quality = new QualityJudge(model.Manifest, values.Length).Judge(
            scores,
            ValueTally.Of(values, allowsNegatives: false),
            new Conditions(group, batch) { Source = source }
        );

        Assert.Equal(50, quality.FitPercentile, 0.01);
    }
}
