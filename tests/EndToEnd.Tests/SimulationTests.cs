using System.Text.Json;

namespace Mssvae.EndToEnd.Tests;

public sealed class SimulationTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("gaussian", "900", "100")]
    [InlineData("rna", "1200", "1000")]
    public void SimulateFitScore_RecoversThePrograms(string kind, string samples, string genes)
    {
        Tool.Train("simulate", kind, "--samples", samples, "--genes", genes, "--out", _folder["truth"]).Succeeded();
        var scores = FitAndScore("--epochs", "8");
        Assert.All(new[] { "shared_consensus", "group_consensus", "shared_auprc", "group_auprc", "dci" }, name =>
            Assert.InRange(scores[name], 0.9, 1.0001)
        );
    }

    [SkippableFact]
    public void Score_OfAnImperfectFit_MatchesTheReferenceScorer()
    {
        Tool.Python(
            "pandas",
            Checkout.Reference("reference/simulate.py"),
            "gaussian",
            _folder["truth"],
            "--samples",
            "600"
        );
        var scores = FitAndScore(
            "--preset",
            "paper",
            "--epochs",
            "30",
            "--decoder-widths",
            "8",
            "8",
            "--shared-factors",
            "10"
        );
        var reference = Parse(
            Tool.Python(
                "pandas sklearn",
                Checkout.Reference("reference/score.py"),
                "truth",
                _folder["model"],
                _folder["truth"]
            )
        );
        Assert.InRange(reference["shared_consensus"], 0.01, 0.95);
        Assert.All(reference, entry =>
            Assert.Equal(entry.Value, scores[entry.Key], entry.Key == "dci" ? 0.005 : 0.001)
        );
    }

    public void Dispose() => _folder.Dispose();

    private static Dictionary<string, double> Parse(string json) =>
        JsonSerializer.Deserialize<Dictionary<string, double>>(json);

    private Dictionary<string, double> FitAndScore(params string[] flags)
    {
        Tool.Train([
                "fit",
                _folder["truth/matrix.tsv"],
                "--samples",
                _folder["truth/samples.tsv"],
                "--group",
                "group",
                "--out",
                _folder["model"],
                .. flags,
            ])
            .Succeeded();
        return Parse(Tool.Train("score", _folder["model"], _folder["truth"]).Succeeded().Output);
    }
}
