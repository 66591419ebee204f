namespace Mssvae.EndToEnd.Tests;

/// <summary>How a sample was measured is chosen once, said in its result, and flagged where it is in doubt.</summary>
public sealed class SourceTests(BaseModel cases) : IClassFixture<BaseModel>
{
    private static readonly string Data = Checkout.File("tests/Fixtures/format-2/e775194");
    private static readonly string Stored = Checkout.File("tests/Fixtures/format-3/c39bd91");
    private static readonly string[] Shared = ["shared_1", "shared_2"];

    [Fact]
    public void AStoredExtensionOnAnotherScale_LeavesEarlierPatientsAsTheyWere_AndKeepsItsOwn()
    {
        var earlier = cases.Embed($"{Stored}/scaled", $"{Data}/samples.tsv").Table;
        AssertSameScores(TsvTable.Read($"{Stored}/scaled.parent.tsv"), earlier);
        Assert.All(earlier.Text("source"), source => Assert.Equal("training", source));

        var later = cases
            .Embed($"{Stored}/scaled", $"{Stored}/scaled-study.tsv.gz", "--samples", $"{Stored}/scaled-sheet.tsv")
            .Table;
        AssertSameScores(TsvTable.Read($"{Stored}/scaled.expected.tsv"), later);
        Assert.All(later.Text("source"), source => Assert.Equal("scaled-study", source));
    }

    [Theory]
    [InlineData("NA")]
    [InlineData("case")]
    [InlineData("other")]
    public void AnExtensionOnAnotherScale_ChangesNoEarlierPatient_WhateverItsDiagnosis(string group)
    {
        var parent = cases.Fit("counts", $"{Data}/training.tsv.gz", "--samples", $"{Data}/training-sheet.tsv").Model;
        var child = Extend(parent, $"{Stored}/scaled-study.tsv.gz", "--samples", $"{Stored}/scaled-sheet.tsv");
        var before = cases.Embed(parent, $"{Data}/samples.tsv").Table;
        var sheet = cases.Folder.Write(
            "labels.tsv",
            $"sample\tgroup\n{string.Concat(before.Names().Select(name => $"{name}\t{group}\n"))}"
        );

        var after = cases.Embed(child, $"{Data}/samples.tsv", "--samples", sheet).Table;

        AssertSameScores(before, after);
        Assert.DoesNotContain(after.Text("problem"), problem => problem.Contains("source"));
    }

    [Fact]
    public void AfterANewBatch_ASampleWithoutOneIsFlagged_AndADiagnosisDoesNotChooseIt()
    {
        var parent = cases.Fit("counts", $"{Data}/training.tsv.gz", "--samples", $"{Data}/training-sheet.tsv").Model;
        string[] study = [$"{Data}/study.tsv.gz", "--samples", $"{Data}/study-sheet.tsv"];
        var child = Extend(parent, [.. study, "--batch", "site"]);
        var (unshifted, named) = (cases.Embed(parent, study[0]).Table, cases.Embed(child, study).Table);

        var (unnamed, errors) = cases.Embed(child, study[0]);
        var asEarlier = cases.Embed(child, [.. study, "--source", "training"]).Table;

        Assert.All(named.Text("source"), source => Assert.Equal("north", source));
        Assert.InRange(named.Text("status").Count(status => status == "ok"), 0.9 * named.Rows.Count, named.Rows.Count);
        AssertSameScores(unshifted, unnamed);
        AssertSameScores(unshifted, asEarlier);
        Assert.DoesNotContain("ok", unnamed.Text("status"));
        Assert.Contains("--source. The model has 'north', 'training'", errors);
    }

    [Fact]
    public void ControlsOfADoubtedSource_PassAsEmbedWroteThem()
    {
        var parent = cases.Fit("counts", $"{Data}/training.tsv.gz", "--samples", $"{Data}/training-sheet.tsv").Model;
        var child = Extend(parent, $"{Data}/study.tsv.gz", "--samples", $"{Data}/study-sheet.tsv", "--batch", "site");

        Assert.Contains("ambiguous-source", cases.Embed(child, $"{Data}/study.tsv.gz").Table.Text("problem"));
        File.Copy($"{Data}/study.tsv.gz", $"{child}/mssvae-controls.tsv");
        File.Copy(cases.Folder["scores.tsv"], $"{child}/mssvae-controls.expected.tsv");
        Tool.Infer("verify", child).Succeeded();
        Directory.Delete(child, recursive: true);
    }

    [Fact]
    public void AStudysName_ChoosesItsScale_AndIsNeverOkForOtherValues()
    {
        string[] arguments = [$"{Stored}/platforms", $"{Stored}/array.tsv.gz"];

        Assert.All(cases.Embed(arguments[0], arguments[1], "--source", "array").Table.Text("source"), source =>
            Assert.Equal("array", source)
        );
        Assert.DoesNotContain("ok", cases.Embed(arguments[0], arguments[1], "--source", "counts").Table.Text("status"));
        Tool.Infer(["embed", .. arguments, "--source", "lab9", "--out", "-"])
            .Refused("no source 'lab9'", "'counts', 'array'");
    }

    [Fact]
    public void UnitsAndBatches_ThatTrainingDidNotHave_AreNeverOk()
    {
        var folder = BaseModel.Case("batch-and-units");
        var model = cases
            .Fit(
                "units",
                $"{folder}/counts.tsv.gz",
                "--samples",
                $"{folder}/samples.tsv",
                "--covariate",
                "age",
                "--batch",
                "batch"
            )
            .Model;
        string[] query = [$"{folder}/q.tsv", "--samples", $"{folder}/q_samples.tsv"];

        var table = cases.Embed(model, query).Table;
        var strict = Tool.Infer(["embed", model, .. query, "--strict", "--out", cases.Folder["strict.tsv"]]);

        Assert.Equal(["ok", "refused", "refused", "refused"], table.Text("status")[..4]);
        Assert.Contains("'18 kg'. Give a number with no unit", table.Text("problem")[3]);
        Assert.Equal(["unknown-batch", "missing-batch"], table.Text("problem")[5..]);
        Assert.Equal(3, strict.ExitCode);
        var strictly = TsvTable.Read(cases.Folder["strict.tsv"]);
        Assert.Equal([0, 4], Enumerable.Range(0, 7).Where(row => strictly.Text("status")[row] != "refused"));
        Assert.Contains("'run3'", strictly.Text("problem")[5]);
        Tool.Infer("embed", cases.Model, BaseModel.Counts, "--strict", "--out", cases.Folder["strict.tsv"]).Succeeded();
    }

    [Fact]
    public void TheService_SaysTheSource_AndFlagsAMissingBatch()
    {
        using var server = new Server($"{Stored}/extended");
        var request = TrainedModel.Request($"{Data}/samples.tsv", 2);
        request.Samples[0].Batch = "north";

        var replies = server.Client().Embed(request).Embeddings;

        Assert.Equal(["east", "west", "north"], server.Client().DescribeModel(new()).Sources);
        Assert.Equal(["north", "training"], replies.Select(reply => reply.Quality.Source));
        Assert.Equal([false, true], replies.Select(reply => reply.Quality.Flags.Contains(QualityFlag.MissingBatch)));
    }

    private static void AssertSameScores(TsvTable expected, TsvTable actual) =>
        Assert.All(Shared, program =>
            Assert.Equal(expected.Numbers(program), actual.Numbers(program), (a, b) => Math.Abs(a - b) < 1e-4)
        );

    private string Extend(string parent, params string[] arguments)
    {
        Tool.Train(["extend", parent, .. arguments, "--force", "--out", cases.Folder["child"]]).Succeeded();
        return cases.Folder["child"];
    }
}
