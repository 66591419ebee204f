using MathNet.Numerics.Statistics;

namespace Mssvae.EndToEnd.Tests;

public sealed class PlatformTests(Platforms data) : IClassFixture<Platforms>
{
    private static readonly string[] Studies = ["counts", "array", "ratios"];

    private string Common => Platforms.Program(data.Model, 0);

    [Fact]
    public void ThreePlatforms_AreFittedAsTheyCome()
    {
        Assert.Contains("'counts' is taken as counts", data.Fit.Errors);
        Assert.Contains("'ratios' is taken as it is", data.Fit.Errors);
        Assert.Equal(Platforms.Genes, TsvTable.Read($"{data.Model}/loadings.tsv").Rows.Count);
        Assert.Equal(["shared", "shared", "counts", "shared"], Owners(data.Model, 4));
        Assert.All(Studies, study =>
            Assert.InRange(data.Agreement($"{data.Model}/embeddings.tsv", data.Model, 0, study), 0.95, 1)
        );
    }

    [Fact]
    public void AProgramThatAStudyDidNotMeasure_IsUnsureThere_AndHasNoScore()
    {
        var unseen = Platforms.Program(data.Model, Platforms.Unseen);

        var rows = TsvTable
            .Read($"{data.Model}/presence.tsv")
            .Rows.Where(row => row[0] == unseen)
            .ToDictionary(row => row[1]);

        Assert.Equal(("yes", "1", ""), (rows["counts"][2], rows["counts"][6], rows["counts"][7]));
        Assert.Equal(("unsure", "not measured"), (rows["array"][2], rows["array"][7]));

        // A study may have measured a gene that is a member by chance.
        double[] measured = [double.Parse(rows["array"][6]), double.Parse(rows["ratios"][6])];
        Assert.InRange(measured.Max(), 0, 0.05);
        Assert.Contains(0, measured);
        Assert.Equal(
            100 * measured.Count(share => share == 0),
            TsvTable.Read($"{data.Model}/embeddings.tsv").Numbers(unseen).Count(double.IsNaN)
        );
        Assert.Contains("How much of each program", File.ReadAllText($"{data.Model}/report.html"));
    }

    [Theory]
    [InlineData("counts")]
    [InlineData("ratios")]
    public void Embed_TakesASampleOnItsStudysScale_WithNoLabel(string study)
    {
        var scores = Embed(data.Model, data.Folder[$"{study}.tsv"]);

        var trained = TsvTable.Read($"{data.Model}/embeddings.tsv");
        var expected = trained.Names().Zip(trained.Numbers(Common)).ToDictionary();
        Assert.Equal(scores.Names().Select(sample => expected[sample]), scores.Numbers(Common), (a, b) =>
            Math.Abs(a - b) < 1e-3
        );
        Assert.InRange(scores.Text("status").Count(status => status == "ok"), 90, 100);
    }

    [Fact]
    public void Reconstruct_AnswersOnTheStudysScale()
    {
        Tool.Infer("reconstruct", data.Model, data.Array, "--out", data.Folder["expected.tsv"]).Succeeded();

        var given = TsvTable.Read(data.Array);
        var expected = TsvTable.Read(data.Folder["expected.tsv"]);
        var byGene = expected.Names().Zip(expected.Numbers("array0")).ToDictionary();
        Assert.InRange(
            given.Names().Zip(given.Numbers("array0"), (gene, value) => Math.Abs(value - byGene[gene])).Average(),
            0,
            0.4
        );
    }

    [Fact]
    public void AFourthPlatform_IsRefusedUntilItIsAdded()
    {
        var fourth = data.Write("fourth", 1, (gene, log) => 20 + (3 * log));
        Tool.Infer("embed", data.Model, fourth, "--out", data.Folder["no.tsv"]).Refused("mssvae-train extend");

        var extended = Extend(data.Model, fourth, "fourth");

        Embed(extended, fourth);
        Assert.InRange(data.Agreement(data.Folder["scores.tsv"], extended, 0, "fourth"), 0.95, 1);
        Assert.Equal(
            Embed(data.Model, data.Ratios).Numbers(Common),
            Embed(extended, data.Ratios).Numbers(Common),
            (a, b) => Math.Abs(a - b) < 1e-3
        );
    }

    [Fact]
    public void CountsWithOtherGenes_StayCounts_AndCanBeExtendedWithAnArray()
    {
        var (second, model) = (data.Write("second", 1, data.AsCounts), data.Folder["of-counts"]);
        var fit = Tool.Train("fit", data.Counts, second, "--epochs", "30", "--out", model).Succeeded();
        Assert.Contains("Likelihood: nb", fit.Errors);
        Assert.Equal(["shared", "shared", "counts", "shared"], Owners(model, 4));
        Tool.Infer("embed", model, data.Ratios, "--out", data.Folder["no.tsv"]).Refused("mssvae-train extend");

        var extended = Extend(model, data.Ratios, "ratios");

        Assert.InRange(data.Agreement($"{extended}/embeddings.tsv", extended, 1, "ratios"), 0.95, 1);
        var scores = TsvTable.Read($"{extended}/embeddings.tsv").Numbers(Platforms.Program(extended, 1));
        Assert.InRange(scores.StandardDeviation(), 0.7, 1.4);
        Assert.Equal(
            scores,
            Embed(extended, data.Ratios, "--samples", data.Folder["ratios-sheet.tsv"])
                .Numbers(Platforms.Program(extended, 1)),
            (a, b) => Math.Abs(a - b) < 1e-3
        );
    }

    [Fact]
    public void CommonGenes_KeepsTheIntersection()
    {
        var outcome = Tool.Train("inspect", data.Counts, data.Array, "--common-genes", "--json").Succeeded();

        Assert.Contains(
            "\"genes\": 123",
            outcome.Output[outcome.Output.IndexOf("\"fit\"", StringComparison.Ordinal)..]
        );
    }

    [Fact]
    public void TwoScalesInOneGroup_AreRefused()
    {
        var sheet = Sheet("one-group", data.Factors.Keys, "all");

        Tool.Train("fit", data.Counts, data.Array, "--samples", sheet, "--out", data.Folder["no"])
            .Refused("different scales");
        Tool.Train("fit", data.Ratios, data.Array, "--samples", sheet, "--out", data.Folder["no"])
            .Refused("different scales");
    }

    [Theory]
    [InlineData("plain", 1e6)]
    [InlineData("declared", 0.37, "--zeros", "missing", "--transform", "log")]
    public void ZerosOfIntensities_AreNotMeasured(string name, double unit, params string[] flags)
    {
        var random = new Random(1);
        var matrix = data.Write(name, -1, (_, log) => random.Next(5) == 0 ? 0 : unit * Math.Exp(log));
        var model = data.Folder[$"{name}-model"];

        var fit = Tool.Train(["fit", matrix, "--epochs", "30", "--out", model, .. flags]).Succeeded();

        Assert.Equal(flags.Length == 0, fit.Errors.Contains("the zeros count as missing"));
        Assert.Equal(4, File.ReadLines($"{model}/programs.gmt").Count());
        Assert.InRange(Embed(model, matrix).Numbers("coverage").Average(), 0.78, 0.82);
        Assert.InRange(data.Agreement(data.Folder["scores.tsv"], model, 0, name), 0.95, 1);
    }

    [SkippableFact]
    public void AnInterruptedFit_ResumesToTheSameScores()
    {
        Skip.If(OperatingSystem.IsWindows(), "Needs signals.");
        string[] fit = ["fit", data.Counts, data.Array, data.Ratios, "--epochs", "30", "--out", data.Folder["resumed"]];
        Tool.Prepare(Tool.TrainPath, [.. fit, "--checkpoint-seconds", "0"])
            .InterruptAt(data.Folder["resumed.checkpoint"], "KILL");

        Tool.Train([.. fit, "--resume"]).Succeeded();

        Assert.Equal(
            File.ReadAllText($"{data.Model}/embeddings.tsv"),
            File.ReadAllText(data.Folder["resumed/embeddings.tsv"])
        );
    }

    private static string[] Owners(string model, int programs)
    {
        Assert.Equal(programs, File.ReadLines($"{model}/programs.gmt").Count());
        return [.. Enumerable.Range(0, programs).Select(program => Platforms.Program(model, program).Split('_')[0])];
    }

    private string Sheet(string name, IEnumerable<string> samples, string group) =>
        data.Folder.Write(
            $"{name}-sheet.tsv",
            $"sample\tgroup\n{string.Concat(samples.Select(sample => $"{sample}\t{group}\n"))}"
        );

    private string Extend(string model, string matrix, string group)
    {
        var sheet = Sheet(group, TsvTable.Read(matrix).Header.Skip(1), group);
        Tool.Train("extend", model, matrix, "--samples", sheet, "--out", $"{model}-{group}").Succeeded();
        return $"{model}-{group}";
    }

    private TsvTable Embed(string model, string matrix, params string[] flags)
    {
        Tool.Infer(["embed", model, matrix, "--out", data.Folder["scores.tsv"], .. flags]).Succeeded();
        return TsvTable.Read(data.Folder["scores.tsv"]);
    }
}
