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
        var medianDeviance = reference[50] * values.Length;

        var quality = new QualityJudge(model).Judge(
            values,
            ValueTally.Of(values, allowsNegatives: false),
            medianDeviance,
            means: new float[model.Manifest.Programs.Count],
            new Conditions(group, batch)
        );

        Assert.Equal(50, quality.FitPercentile, 0.01);
    }
}
