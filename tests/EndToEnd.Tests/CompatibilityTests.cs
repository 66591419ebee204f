using MathNet.Numerics.Statistics;

namespace Mssvae.EndToEnd.Tests;

/// <summary>What users stored keeps working. See tests/Fixtures/README.md.</summary>
public sealed class CompatibilityTests : IDisposable
{
    private static readonly string LastOfFormat2 = Checkout.File("tests/Fixtures/format-2/e775194");
    private static readonly string LastOfFormat3 = Checkout.File("tests/Fixtures/format-3/c39bd91");

    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("nb", "embed", "expected")]
    [InlineData("nb", "reconstruct", "reconstructed")]
    [InlineData("gaussian", "embed", "expected")]
    [InlineData("gaussian", "reconstruct", "reconstructed")]
    public void Format1Model_GivesItsReleasedResults(string likelihood, string command, string result)
    {
        var model = Fixture.Model(likelihood);
        string[] flags =
        [
            .. likelihood == "gaussian" ? new[] { "--batch", "batch" } : [],
            .. command == "embed" ? new[] { "--details" } : [],
        ];
        Tool.Infer([
                command,
                model,
                $"{model}.samples.tsv",
                "--samples",
                Path.Combine(model, "../sheet.tsv"),
                "--group",
                "group",
                "--out",
                _folder["out.tsv"],
                .. flags,
            ])
            .Succeeded();

        AssertReleasedResult($"{model}.{result}.tsv");
    }

    [Theory]
    [InlineData("covariates")]
    [InlineData("extended")]
    public void Format2Model_GivesItsReleasedResultsAndAReport(string name)
    {
        var fixtures = Checkout.File("tests/Fixtures/format-2");
        var model = $"{fixtures}/{name}";
        string[] arguments =
        [
            model,
            $"{fixtures}/samples.tsv",
            "--samples",
            $"{fixtures}/sheet.tsv",
            "--out",
            _folder["out.tsv"],
        ];
        Tool.Infer(["embed", .. arguments, "--details"]).Succeeded();
        AssertReleasedResult($"{model}.expected.tsv");
        Tool.Infer(["reconstruct", .. arguments]).Succeeded();
        AssertReleasedResult($"{model}.reconstructed.tsv");
        Tool.Train("report", model, "--out", _folder.Root).Succeeded();
        var released = TsvTable.Read($"{model}/associations.tsv");
        var rebuilt = TsvTable.Read(_folder["tables/associations.tsv"]);
        Assert.Equal(released.Header, rebuilt.Header.Take(released.Header.Count));
        Assert.Equal(released.Rows, rebuilt.Rows.Select(row => row[..released.Header.Count]));
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("covariate")]
    [InlineData("extended")]
    public void ModelOfE775194_GivesItsReleasedResults_AlsoWithGapsAndNoGroup(string name)
    {
        var model = $"{LastOfFormat2}/{name}";
        string[] samples = [$"{LastOfFormat2}/samples.tsv", "--samples", $"{LastOfFormat2}/sheet.tsv"];

        Tool.Infer(["embed", model, .. samples, "--details", "--group-evidence", "--out", _folder["out.tsv"]])
            .Succeeded();
        AssertReleasedResult($"{model}.expected.tsv");
        Tool.Infer(["reconstruct", model, .. samples, "--out", _folder["out.tsv"]]).Succeeded();
        AssertReleasedResult($"{model}.reconstructed.tsv");
        Tool.Train("report", model, "--out", _folder.Root).Succeeded();
        Assert.Equal(
            TsvTable.Read($"{model}/loadings.tsv").Header.Skip(1),
            TsvTable.Read(_folder["tables/programs.tsv"]).Names()
        );
    }

    [Theory]
    [InlineData("format-3/covariate")]
    [InlineData("format-3/extended")]
    [InlineData("format-3/c39bd91/covariate")]
    [InlineData("format-3/c39bd91/extended")]
    [InlineData("format-3/c39bd91/platforms")]
    [InlineData("format-3/c39bd91/curved")]
    [InlineData("format-4/covariate")]
    [InlineData("format-4/extended")]
    [InlineData("format-4/logs")]
    public void ModelThatScoresByTheLikelihood_GivesItsReleasedResults(string name)
    {
        var model = Checkout.File($"tests/Fixtures/{name}");
        var data = name switch
        {
            "format-3/c39bd91/platforms" => $"{LastOfFormat3}/platform-",
            "format-3/c39bd91/curved" => $"{LastOfFormat3}/curved-",
            _ => $"{LastOfFormat2}/",
        };
        string[] arguments =
        [
            model,
            $"{data}samples.tsv",
            "--samples",
            $"{data}sheet.tsv",
            "--out",
            _folder["out.tsv"],
        ];

        Tool.Infer(["embed", .. arguments, "--details", "--group-evidence", "--all-programs"]).Succeeded();
        AssertReleasedResult($"{model}.expected.tsv");
        Tool.Infer(["reconstruct", .. arguments]).Succeeded();
        AssertReleasedResult($"{model}.reconstructed.tsv");
        if (File.Exists($"{model}/run.json"))
        {
            Tool.Train("report", model, "--out", _folder.Root).Succeeded();
        }
    }

    [Fact]
    public void Format2Model_OnAllPrograms_KeepsItsScores_AndWarnsOfTheNewOnes()
    {
        var model = $"{LastOfFormat2}/plain";
        string[] samples = [$"{LastOfFormat2}/samples.tsv", "--samples", $"{LastOfFormat2}/sheet.tsv"];

        var outcome = Tool.Infer(["embed", model, .. samples, "--all-programs", "--out", _folder["out.tsv"]]);

        Assert.Contains("Fit it again", outcome.Succeeded().Errors);
        var (released, all) = (TsvTable.Read($"{model}.expected.tsv"), TsvTable.Read(_folder["out.tsv"]));
        Assert.All(released.Numbers("shared_1").Zip(all.Numbers("shared_1")), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-4)
        );
        Assert.Equal(2, released.Numbers("case_1").Count(double.IsFinite));
        Assert.Equal(7, all.Numbers("case_1").Count(double.IsFinite));
    }

    [Fact]
    public void CheckpointOfE775194_ResumesToTheProgramsThatItsFitEndedWith()
    {
        File.Copy($"{LastOfFormat2}/interrupted.checkpoint", _folder["model.checkpoint"]);
        string[] data = [$"{LastOfFormat2}/training.tsv.gz", "--samples", $"{LastOfFormat2}/training-sheet.tsv"];
        var flags = "--group group --batch site --covariate age --threads 1 --resume".Split(' ');

        var outcome = Tool.Train(["fit", .. data, .. flags, "--out", _folder["model"]]).Succeeded();

        Assert.Contains("resuming after step 50", outcome.Errors);
        AssertSameScores($"{LastOfFormat2}/covariate", _folder["model"]);
    }

    [Fact]
    public void CheckpointOfC39bd91_OfTwoPlatformsWithGaps_ResumesToTheScoresThatItsFitEndedWith()
    {
        File.Copy($"{LastOfFormat3}/interrupted.checkpoint", _folder["model.checkpoint"]);
        string[] data = [$"{LastOfFormat3}/counts.tsv.gz", $"{LastOfFormat3}/array.tsv.gz"];

        var outcome = Tool.Train(["fit", .. data, "--threads", "1", "--resume", "--out", _folder["model"]]);

        Assert.Contains("resuming after step", outcome.Succeeded().Errors);
        AssertSameScores($"{LastOfFormat3}/platforms", _folder["model"]);
    }

    [Fact]
    public void Format4Checkpoint_OfAModelWithALevel_ResumesToTheScoresThatItsFitEndedWith()
    {
        var fixtures = Checkout.File("tests/Fixtures/format-4");
        File.Copy($"{fixtures}/interrupted.checkpoint", _folder["model.checkpoint"]);
        string[] data = [$"{LastOfFormat2}/training.tsv.gz", "--samples", $"{LastOfFormat2}/training-sheet.tsv"];
        var flags = "--likelihood gaussian --transform log --threads 1 --resume".Split(' ');

        var outcome = Tool.Train(["fit", .. data, .. flags, "--out", _folder["model"]]);

        Assert.Contains("resuming after step", outcome.Succeeded().Errors);
        AssertSameScores($"{fixtures}/logs", _folder["model"]);
    }

    [Theory]
    [InlineData("format-2/e775194")]
    [InlineData("format-3/c39bd91")]
    public void AStoredModel_IsExtendedAsItsReleaseDid(string release)
    {
        string[] study = [$"{LastOfFormat2}/study.tsv.gz", "--samples", $"{LastOfFormat2}/study-sheet.tsv"];

        var stored = Checkout.File($"tests/Fixtures/{release}");

        Tool.Train(["extend", $"{stored}/covariate", .. study, "--out", _folder["model"]]).Succeeded();

        AssertSameScores($"{stored}/extended", _folder["model"]);
    }

    // Training rounds otherwise on another processor, so the scores agree closely and not to the digit.
    private static void AssertSameScores(string released, string model)
    {
        var (expected, actual) = (
            TsvTable.Read($"{released}/embeddings.tsv"),
            TsvTable.Read($"{model}/embeddings.tsv")
        );
        Assert.Equal(expected.Header, actual.Header);
        var scored = expected.Header.Skip(1).SkipLast(2).Where(name => expected.Numbers(name).Any(double.IsFinite));
        Assert.All(scored, program =>
            Assert.InRange(
                Correlation.Pearson(
                    expected.Numbers(program).Where(double.IsFinite),
                    actual.Numbers(program).Where(double.IsFinite)
                ),
                0.99,
                1.001
            )
        );
    }

    private void AssertReleasedResult(string path)
    {
        var (expected, actual) = (TsvTable.Read(path), TsvTable.Read(_folder["out.tsv"]));
        Assert.Equal(expected.Names(), actual.Names());

        // A sample of a batch that the model lacks was ok then, which was wrong.
        string AsReleased(string column, string cell, int row) =>
            column is "status" or "problem"
            && actual.Text("problem")[row] == "unknown-batch"
            && expected.Text("status")[row] == "ok"
                ? (column == "status" ? "ok" : "")
                : cell;
        Assert.All(expected.Header.Skip(1), column =>
            Assert.Equal(
                expected.Text(column),
                actual.Text(column).Select((cell, row) => AsReleased(column, cell, row)),
                (a, b) =>
                    a == b
                    || (
                        double.TryParse(a, out var x)
                        && double.TryParse(b, out var y)
                        && Math.Abs(x - y) <= (column == "fit_percentile" ? 0.1 : 1e-4 * Math.Max(1, Math.Abs(x)))
                    )
            )
        );
    }

    [Fact]
    public void Format1Model_StillGivesAReport()
    {
        Tool.Train("report", Fixture.Model(), "--out", _folder.Root).Succeeded();
        Assert.Equal(["shared_1", "shared_2", "case_1"], TsvTable.Read(_folder["tables/programs.tsv"]).Names());
    }

    [Fact]
    public void Format1Checkpoint_Resumes()
    {
        var fixtures = Checkout.File("tests/Fixtures/format-1");
        File.Copy($"{fixtures}/interrupted.checkpoint", _folder["model.checkpoint"]);
        var outcome = Tool.Train(
            "fit",
            $"{fixtures}/training.tsv.gz",
            "--samples",
            $"{fixtures}/training-sheet.tsv",
            "--group",
            "group",
            "--threads",
            "1",
            "--resume",
            "--out",
            _folder["model"]
        );
        Assert.Contains("resuming after step", outcome.Succeeded().Errors);
        Assert.Equal(
            File.ReadAllLines($"{fixtures}/nb/programs.gmt").Select(line => line.Split('\t')[0]),
            TsvTable.Read(_folder["model/tables/programs.tsv"]).Names()
        );
    }

    [Fact]
    public void Format2Checkpoint_Resumes()
    {
        var fixtures = Checkout.File("tests/Fixtures/format-2");
        File.Copy($"{fixtures}/interrupted.checkpoint", _folder["model.checkpoint"]);
        string[] data =
        [
            $"{fixtures}/training.tsv.gz",
            "--samples",
            $"{fixtures}/training-sheet.tsv",
            "--group",
            "group",
        ];

        var outcome = Tool.Train([
            "fit",
            .. data,
            "--covariate",
            "age",
            "--threads",
            "1",
            "--resume",
            "--out",
            _folder["model"],
        ]);

        Assert.Contains("resuming after step", outcome.Succeeded().Errors);
        Assert.Equal(
            File.ReadLines($"{fixtures}/interrupted.gmt").Select(line => line.Split('\t')[0]),
            TsvTable.Read(_folder["model/tables/programs.tsv"]).Names()
        );
    }

    [Theory]
    [InlineData("nb", "--batch batch")]
    [InlineData("gaussian", "--likelihood gaussian --transform log")]
    [InlineData(
        "paper",
        "--preset paper --epochs 150 --encoder-widths 8 8 --decoder-widths 4 4 --shared-factors 3 --group-factors 1"
    )]
    public void Format1Checkpoint_OfSelectedGenes_ResumesToAWholeModel(string name, string flags)
    {
        var fixtures = Checkout.File("tests/Fixtures/format-1/selected");
        File.Copy($"{fixtures}/{name}.checkpoint", _folder["model.checkpoint"]);
        string[] data = [$"{fixtures}/counts.tsv.gz", "--samples", $"{fixtures}/samples.tsv", "--group", "group"];

        var outcome = Tool.Train([
            "fit",
            .. data,
            "--threads",
            "1",
            "--top-genes",
            "100",
            .. flags.Split(' '),
            "--resume",
            "--out",
            _folder["model"],
        ]);

        Assert.Contains("on 100 genes, resuming after step", outcome.Succeeded().Errors);
        static IEnumerable<string> Owners(string gmt) => File.ReadLines(gmt).Select(line => line.Split('_')[0]);
        static IEnumerable<string> Genes(string gmt) => File.ReadLines(gmt).SelectMany(line => line.Split('\t')[2..]);
        Assert.Equal(Owners($"{fixtures}/{name}.gmt"), Owners(_folder["model/programs.gmt"]));
        var (released, resumed) = (
            Genes($"{fixtures}/{name}.gmt").ToHashSet(),
            Genes(_folder["model/programs.gmt"]).ToHashSet()
        );
        Assert.InRange(released.Intersect(resumed).Count(), 0.9 * released.Union(resumed).Count(), 100);
        Assert.Contains(
            "Scored 160 samples",
            Tool.Infer(["embed", _folder["model"], .. data, "--out", _folder["out.tsv"]]).Succeeded().Errors
        );
    }

    [Fact]
    public void Verify_PrintsTheHashOfAWholeModel_AndNamesADamagedFile()
    {
        var model = _folder.CopyFolder(Fixture.Model(), "copy");
        var hash = Tool.Infer("verify", model).Succeeded().Output.Trim();
        Assert.Contains(hash, File.ReadAllText($"{Fixture.Model()}.expected.tsv"));
        File.AppendAllText($"{model}/members.tsv", "x");
        Tool.Infer("verify", model).Refused("members.tsv");
    }

    public void Dispose() => _folder.Dispose();
}
