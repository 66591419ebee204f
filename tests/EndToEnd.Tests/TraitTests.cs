namespace Mssvae.EndToEnd.Tests;

public sealed class TraitTests : IDisposable
{
    private static readonly string Fixtures = Checkout.File("tests/Fixtures/format-2");

    private readonly TempFolder _folder = new();

    [Fact]
    public void Covariates_ReachTheModelFromASheetAndOverGrpc_AndAnAbsentOneIsFlagged()
    {
        var (model, matrix, sheet) = (
            _folder["model"],
            $"{Fixtures}/training.tsv.gz",
            $"{Fixtures}/training-sheet.tsv"
        );
        Tool.Train(
                "fit",
                matrix,
                "--samples",
                sheet,
                "--covariate",
                "age",
                "--covariate",
                "site",
                "--epochs",
                "3",
                "--out",
                model
            )
            .Succeeded();
        var trained = TsvTable.Read($"{model}/embeddings.tsv").Numbers("shared_1");

        Tool.Infer("embed", model, matrix, "--samples", sheet, "--out", _folder["with.tsv"]).Succeeded();
        Assert.Equal(trained, TsvTable.Read(_folder["with.tsv"]).Numbers("shared_1"), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Contains(
            "covariate 'age', 'site'",
            Tool.Infer("embed", model, matrix, "--out", _folder["without.tsv"]).Succeeded().Errors
        );
        Assert.All(TsvTable.Read(_folder["without.tsv"]).Text("problem"), problem =>
            Assert.Contains("missing-covariate", problem)
        );

        using var server = new Server(model);
        Assert.Equal(
            ["age", "site"],
            server.Client().DescribeModel(new()).Covariates.Select(covariate => covariate.Name)
        );
        var facts = TsvTable.Read(sheet);
        var request = TrainedModel.Request(matrix, 4);
        request
            .Samples[0]
            .Covariates.Add(
                new Dictionary<string, string> { ["age"] = facts.Text("age")[0], ["site"] = facts.Text("site")[0] }
            );
        request.Samples[2].Covariates["age"] = "20000";
        request.Samples[3].Covariates["Alter"] = "50";
        var replies = server.Client().Embed(request).Embeddings;
        Assert.Equal(trained[0], replies[0].Shared.Means[0], 1e-4);
        Assert.DoesNotContain(QualityFlag.MissingCovariate, replies[0].Quality.Flags);
        Assert.Contains(QualityFlag.MissingCovariate, replies[1].Quality.Flags);
        Assert.Contains("Check its unit", replies[2].Error);
        Assert.Contains("no covariate 'Alter'", replies[3].Error);
    }

    [Fact]
    public void Associate_TestsTheGroupAndEveryUsableColumn_OnAModelOfTheFirstRelease()
    {
        var scores = TsvTable.Read($"{Fixture.Model()}/embeddings.tsv");
        var rows = scores
            .Names()
            .Zip(scores.Numbers("shared_2"), (name, score) =>
                $"{name}\t{(score > 0 ? "=high" : "low")}\tsame\tid-{name}"
            );
        var sheet = _folder.Write("sheet.tsv", string.Join('\n', rows.Prepend("sample\toutcome\tconstant\taccession")));

        var outcome = Tool.Train("associate", Fixture.Model(), "--samples", sheet, "--out", _folder["out.tsv"])
            .Succeeded();
        var table = TsvTable.Read(_folder["out.tsv"]);
        Assert.Equal(["group", "outcome", "group", "outcome", "outcome"], table.Text("column"));
        Assert.Equal(
            "shared_2 '=high",
            table.Rows.MinBy(row => double.Parse(row[^2])) is var best ? $"{best[0]} {best[2]}" : ""
        );
        Assert.Contains("'accession'", outcome.Errors);
        Tool.Train("associate", Fixture.Model(), "--samples", sheet, "--subject", "donor").Refused("no column 'donor'");
    }

    [SkippableFact]
    public void SexComesOutForTheYGenes()
    {
        var data = Checkout.Reference("data/lcl_two_cohorts");
        Tool.Train(
                "fit",
                $"{data}/counts.tsv.gz",
                "--samples",
                $"{data}/samples.tsv",
                "--epochs",
                "2",
                "--out",
                _folder["model"]
            )
            .Succeeded();
        var ofY = TsvTable.Read(_folder["model/members.tsv"]).Rows.First(row => row[2] == "RPS4Y1")[0];
        var best = TsvTable
            .Read(_folder["model/associations.tsv"])
            .Rows.Where(row => row[1] == "sex")
            .MinBy(row => double.Parse(row[^2]));
        Assert.Equal([ofY, "sex", "male"], best[..3]);
        Assert.InRange(double.Parse(best[^2]), 0, 1e-10);
    }

    [Fact]
    public void NumberedSites_AreCategoriesWhereTheFlagSaysSo()
    {
        var original = TsvTable.Read($"{Fixtures}/training-sheet.tsv");
        var rows = original
            .Names()
            .Zip(original.Text("group"))
            .Select((row, at) => $"{row.First}\t{row.Second}\t{at % 3}\n");
        var sheet = _folder.Write("sheet.tsv", $"sample\tgroup\tsite\n{string.Concat(rows)}");
        string[] flags = ["--samples", sheet, "--covariate", "site", "--categorical", "Site", "--epochs", "3"];
        var fit = Tool.Train(["fit", $"{Fixtures}/training.tsv.gz", .. flags, "--out", _folder["model"]]).Succeeded();
        Assert.Contains("as the categories '0', '1', '2'", fit.Errors);

        string[] MeasuresOfSite(string path) =>
            [
                .. TsvTable
                    .Read(path)
                    .Text("column")
                    .Zip(TsvTable.Read(path).Text("measure"))
                    .Where(row => row.First == "site")
                    .Select(row => row.Second)
                    .Distinct(),
            ];
        Assert.Equal(["rank-biserial correlation"], MeasuresOfSite(_folder["model/associations.tsv"]));

        string[] associate = ["associate", _folder["model"], "--samples", sheet, "--out", _folder["tested.tsv"]];
        Tool.Train([.. associate, "--numeric", "site"]).Succeeded();
        Assert.Equal(["rank correlation"], MeasuresOfSite(_folder["tested.tsv"]));
        Tool.Train([.. associate, "--categorical", "site"]).Succeeded();
        Assert.Equal(["rank-biserial correlation"], MeasuresOfSite(_folder["tested.tsv"]));
        Assert.Contains("no column 'cite'", Tool.Train([.. associate, "--categorical", "cite"]).Errors);
    }

    public void Dispose() => _folder.Dispose();
}
