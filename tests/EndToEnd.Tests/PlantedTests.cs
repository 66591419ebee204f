using System.Text.Json.Nodes;
using Mssvae.Shared.Matrices;

namespace Mssvae.EndToEnd.Tests;

public sealed class PlantedTests : IDisposable
{
    private const string Counts = "tests/Fixtures/cases/small-batches/counts.tsv.gz";
    private const string Sheet = "tests/Fixtures/cases/small-batches/samples.tsv";
    private readonly TempFolder _folder = new();

    [Fact]
    public void Planted_ThinsOnlyItsGenes_AndShufflesTheGroupsUnlessToldNotTo()
    {
        Plant(Counts, Sheet, "shuffled", "--size", "10");
        Plant(Counts, Sheet, "kept", "--size", "10", "--keep-groups");

        var truth = JsonNode.Parse(File.ReadAllText(_folder["kept/planted.json"])).AsObject();
        Assert.Equal(["own:case", "own:ctrl", "all"], truth.Select(program => program.Key));
        var planted = truth.SelectMany(program => program.Value["genes"].AsArray().GetValues<string>()).ToHashSet();
        Assert.Equal(30, planted.Count);
        var before = MatrixReader.Read(Checkout.File(Counts));
        var after = MatrixReader.Read(_folder["kept/matrix.tsv"]);
        var rows = before.Load().Zip(after.Load()).ToArray();
        Assert.Equal(
            planted.Order(),
            before.Genes.Where((_, gene) => rows.Any(row => row.Second[gene] != row.First[gene])).Order()
        );
        Assert.All(rows, row =>
            Assert.All(Enumerable.Range(0, 200), gene => Assert.True(row.Second[gene] <= row.First[gene]))
        );

        var groups = TsvTable.Read(Checkout.File(Sheet)).Text("group");
        var shuffled = TsvTable.Read(_folder["shuffled/samples.tsv"]).Text("group");
        Assert.Equal(groups, TsvTable.Read(_folder["kept/samples.tsv"]).Text("group"));
        Assert.NotEqual(groups, shuffled);
        Assert.Equal(groups.Order(), shuffled.Order());
    }

    [SkippableFact]
    public void PlantedFitScore_FindsAllWithTheRightPresence_AndAgreesWithTheReferenceScorer()
    {
        Tool.Train("simulate", "rna", "--samples", "450", "--genes", "800", "--out", _folder["real"]).Succeeded();
        Plant(_folder["real/matrix.tsv"], _folder["real/samples.tsv"], "planted", "--size", "20");
        Fit(_folder["planted/matrix.tsv"], _folder["planted/samples.tsv"]);

        var score = JsonNode.Parse(Tool.Train("score", _folder["model"], _folder["planted"]).Succeeded().Output);

        Assert.Equal((3, 3), ((int)score["own_found"], (int)score["own_planted"]));
        Assert.Equal((2, 0), ((int)score["others_right_presence"], (int)score["false_own"]));
        AssertPresenceIsServedAndShown();

        var scorer = Checkout.Reference("reference/plant.py");
        var reference = JsonNode.Parse(Tool.Python("pandas", scorer, "score", _folder["model"], _folder["planted"]));
        foreach (var (_, program) in score["planted"].AsObject())
        {
            program.AsObject().Remove("right_presence");
        }

        score.AsObject().Remove("others_right_presence");
        Assert.True(JsonNode.DeepEquals(reference, score), $"{reference}\n{score}");
    }

    [Theory]
    [InlineData("planted", "no matrix")]
    [InlineData($"planted {Counts} --size 500", "smaller --size")]
    [InlineData($"planted {Counts} --genes 500", "--genes")]
    [InlineData("planted tests/Fixtures/format-1/gaussian.samples.tsv", "raw counts")]
    [InlineData("rna --effect 2", "--effect")]
    [InlineData($"rna {Counts}", "reads no matrix")]
    [InlineData("rna --samples sheet.tsv", "takes a number")]
    public void Simulate_Misused_IsRefused(string arguments, string remedy) =>
        Tool.Train(["simulate", .. arguments.Split(' '), "--out", _folder["out"]]).Refused(remedy);

    [Fact]
    public void Planted_NeverReplacesItsInput()
    {
        File.Copy(Checkout.File(Sheet), _folder["samples.tsv"]);
        Tool.Train("simulate", "planted", Counts, "--samples", _folder["samples.tsv"], "--out", _folder.Root)
            .Refused("would replace it");
    }

    [Theory]
    [InlineData("patient")]
    [InlineData("of6")]
    public void Fit_SmallBatches_GivesTheTruePrograms(string batch)
    {
        Fit(Counts, Sheet, "--batch", batch);
        Assert.Equal(["shared_1", "shared_2", "case_1"], TsvTable.Read(_folder["model/tables/programs.tsv"]).Names());
    }

    public void Dispose() => _folder.Dispose();

    private void Plant(string matrix, string sheet, string name, params string[] flags) =>
        Tool.Train([
                "simulate",
                "planted",
                matrix,
                "--samples",
                sheet,
                "--group",
                "group",
                "--out",
                _folder[name],
                .. flags,
            ])
            .Succeeded();

    private void Fit(string matrix, string sheet, params string[] flags) =>
        Tool.Train([
                "fit",
                matrix,
                "--samples",
                sheet,
                "--group",
                "group",
                "--epochs",
                "2",
                "--out",
                _folder["model"],
                .. flags,
            ])
            .Succeeded();

    private void AssertPresenceIsServedAndShown()
    {
        using var server = new Server(_folder["model"]);
        var served = server
            .Client()
            .ListPrograms(new())
            .Programs.SelectMany(program =>
                program.Presence.Select(cell =>
                    $"{program.Name}\t{cell.Group}\t{cell.Present.ToString().ToLowerInvariant()}\t"
                    + $"{cell.Strength}\t{cell.StrengthLow}\t{cell.StrengthHigh}"
                )
            );
        Assert.Equal(
            TsvTable.Read(_folder["model/presence.tsv"]).Rows.Select(row => string.Join('\t', row.Take(6))),
            served
        );

        var page = File.ReadAllText(_folder["model/report.html"]);
        Assert.Contains("Presence of each program", page.Split("<svg")[1].Split('>')[0]);
        Assert.Contains("group1_1 in group2: no", page);
        Assert.Contains("chose when training stopped", page);
    }
}
