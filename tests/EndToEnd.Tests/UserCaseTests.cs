using System.Text.Json.Nodes;
using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Ordinary inputs that invite a plausible wrong answer. See tests/Fixtures/README.md.</summary>
public sealed class UserCaseTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("empty-droplets", "", "dropped 1,097 samples with next to no counts")]
    [InlineData("likelihood-from-dropped-columns", "", "Likelihood: nb")]
    [InlineData("small-batches", "--batch age", "numeric covariate")]
    public void Fit_FindsTheThreePrograms_AndSaysWhatItDid(string name, string flags, string notice)
    {
        Assert.Contains(notice, Fit($"{name}/counts.tsv.gz", $"{name}/samples.tsv", flags));
        Assert.Equal(["shared_1", "shared_2", "case_1"], Programs.Names());
    }

    [Fact]
    public void DuplicatedSamples_AreNamed_AndInventNoProgram()
    {
        Assert.Contains("'S001 = ", Fit("duplicated-samples/counts.tsv.gz", "duplicated-samples/samples.tsv"));
        Assert.InRange(Programs.Rows.Count, 2, 3);
        Assert.Equal(120, (int)Plan("duplicated-samples/counts.tsv.gz", "--keep-all-samples")["samples"]);
    }

    [Fact]
    public void ColumnOfPositionsUnderAnUnknownTitle_IsNoSample()
    {
        var random = new Random(1);
        var lines = File.ReadLines(Case("batch-omitted/q.tsv"))
            .Select((line, row) => $"{line}\t{(row == 0 ? "where" : random.Next(1_000_000))}");
        Assert.Equal(12, (int)Plan(_folder.Write("matrix.tsv", string.Join('\n', lines)))["samples"]);
    }

    [Fact]
    public void LoggedCounts_AreUndoneInTheFitAndInQueriesOfAnyBase()
    {
        Assert.Contains(
            "log2(count + 1), which was undone",
            Fit("xena-log-counts/xena.tsv.gz", "xena-log-counts/samples.tsv")
        );
        Assert.Equal(3, Programs.Rows.Count);

        var usual = Embed("xena-log-counts/q.tsv").Table.Numbers("shared_1");
        Assert.Equal(usual, Embed("xena-log-counts/q_ln.tsv").Table.Numbers("shared_1"), Within(0.01));
        Assert.Equal(usual, Embed("xena-log-counts/q_deep.tsv").Table.Numbers("shared_1"), Within(0.4));
        using var server = new Server(_folder["model"]);
        var served = server.Client().Embed(TrainedModel.Request(Case("xena-log-counts/q_ln.tsv"), 12)).Embeddings;
        Assert.Equal(usual, served.Select(sample => (double)sample.Shared.Means[0]), Within(0.01));
    }

    [Fact]
    public void LogsFittedAsTheyAre_CautionOfDepth_AndFlagAnotherBase()
    {
        Fit("xena-log-counts/xena.tsv.gz", "xena-log-counts/samples.tsv", "--likelihood gaussian --no-level");
        Assert.Contains("tracks library size", File.ReadAllText(_folder["model/tables/checks.tsv"]));
        Assert.DoesNotContain("flagged", Embed("xena-log-counts/q.tsv").Table.Text("status"));
        Assert.All(Embed("batch-omitted/q.tsv").Table.Text("problem"), problem =>
            Assert.Contains("other-scale", problem)
        );
    }

    [Fact]
    public void Embed_UsesTheFitsBatchColumn_AndWarnsWithoutIt()
    {
        Fit("batch-omitted/counts.tsv.gz", "batch-omitted/samples.tsv", "--batch batch");
        string[] sheet = ["--samples", Case("batch-omitted/q_samples.tsv")];

        Assert.Equal(
            Embed("batch-omitted/q.tsv", [.. sheet, "--batch", "batch"]).Table.Rows,
            Embed("batch-omitted/q.tsv", sheet).Table.Rows
        );
        Assert.Contains("no column 'batch'", Embed("batch-omitted/q.tsv").Errors);
    }

    [Fact]
    public void GroupOnAnotherScale_IsRefusedByName() =>
        Tool.Train(
                "fit",
                Case("mixed-scales-one-matrix/with_cpm.tsv.gz"),
                "--samples",
                Case("mixed-scales-one-matrix/samples.tsv"),
                "--out",
                _folder["model"]
            )
            .Refused("different scales", "group 'case'");

    [Fact]
    public void LookalikeLabels_AreOneInTheFitAndInQueries()
    {
        Fit("lookalike-labels/counts.tsv.gz", "lookalike-labels/mixed.tsv");
        var scored = Embed("lookalike-labels/q.tsv", "--samples", Case("lookalike-labels/q_samples.tsv")).Table;
        Assert.Equal(["1", "2", ""], scored.Text("group").Distinct());
        Assert.DoesNotContain("refused", scored.Text("status"));
    }

    [Theory]
    [InlineData(
        "compound-ids/counts.tsv.gz",
        "compound-ids/ens_pipe_sym.tsv compound-ids/sym_pipe_entrez.tsv compound-ids/entrez.tsv "
            + "compound-ids/old_symbols.tsv symbol-column-unused/human"
    )]
    [InlineData("symbol-column-unused/mouse.tsv.gz", "symbol-column-unused/mouse")]
    [InlineData("needs-hand-editing/firehose.txt.gz", "batch-omitted/q.tsv compound-ids/entrez.tsv")]
    public void GenesUnderOtherNames_AreAllFound_AndGetTerms(string matrix, string queries)
    {
        Fit(matrix, "compound-ids/samples.tsv");

        Assert.NotEmpty(TsvTable.Read(_folder["model/enrichment.tsv"]).Rows);
        Assert.Equal(
            matrix.Contains("mouse"),
            File.ReadAllText(_folder["model/report.html"]).Contains("human namesakes")
        );
        Assert.All(queries.Split(' '), query => Assert.Equal([1], Embed(query).Table.Numbers("coverage").Distinct()));
    }

    [Fact]
    public void GenesThatMatchNothing_AreShownBesideTheModels() =>
        Tool.Infer("embed", Fixture.Model(), Case("batch-omitted/q.tsv"), "--out", _folder["out.tsv"])
            .Refused("'MKI67'", "that are missing");

    [Theory]
    [InlineData(
        "cellranger-outs/ctrl/outs/filtered_feature_bc_matrix",
        "cellranger-outs/case/outs/filtered_feature_bc_matrix"
    )]
    [InlineData("cellranger-outs", "")]
    [InlineData("unclear-messages/wide.csv.gz", "")]
    public void Groups_ComeFromFoldersOrFromTheTableItself(string first, string second) =>
        Assert.Equal(
            """{"case":60,"ctrl":60}""",
            Plan(first, second == "" ? [] : [Case(second)])["groups"].ToJsonString()
        );

    [Fact]
    public void SheetWithMissingLabels_HasNoUnusedRows()
    {
        var outcome = Tool.Train(
                "inspect",
                Case("unclear-messages/counts.tsv.gz"),
                "--samples",
                Case("unclear-messages/na.tsv")
            )
            .Succeeded();
        Assert.Contains("dropped 3 samples with no group", outcome.Errors);
        Assert.DoesNotContain("unused", outcome.Errors);
    }

    [Fact]
    public async Task OneChannel_GetsAllTheStreamsThatTheServerAllows_AndThenAnAnswer()
    {
        using var server = new Server(Fixture.Model());
        var client = server.Client();
        List<IDisposable> streams = [];
        async Task Open()
        {
            var stream = client.EmbedStream(deadline: DateTime.UtcNow.AddMinutes(5));
            streams.Add(stream);
            await Record.ExceptionAsync(() => stream.RequestStream.WriteAsync(Fixture.Request()));
            Assert.True(await stream.ResponseStream.MoveNext());
        }

        for (var stream = 0; stream < 128; stream++)
        {
            await Open();
        }

        Assert.Equal(StatusCode.ResourceExhausted, (await Assert.ThrowsAsync<RpcException>(Open)).StatusCode);
        streams.ForEach(stream => stream.Dispose());
    }

    public void Dispose() => _folder.Dispose();

    private TsvTable Programs => TsvTable.Read(_folder["model/tables/programs.tsv"]);

    private static Func<double, double, bool> Within(double tolerance) => (a, b) => Math.Abs(a - b) <= tolerance;

    private static JsonNode Plan(string matrix, params string[] flags) =>
        JsonNode.Parse(Tool.Train(["inspect", Case(matrix), .. flags, "--json"]).Succeeded().Output)["fit"];

    private string Fit(string matrix, string sheet, string flags = "") =>
        Tool.Train([
                "fit",
                Case(matrix),
                "--samples",
                Case(sheet),
                "--epochs",
                "5",
                "--threads",
                "1",
                "--out",
                _folder["model"],
                .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ])
            .Succeeded()
            .Errors;

    private (TsvTable Table, string Errors) Embed(string matrix, params string[] flags)
    {
        var outcome = Tool.Infer(["embed", _folder["model"], Case(matrix), "--out", _folder["out.tsv"], .. flags])
            .Succeeded();
        return (TsvTable.Read(_folder["out.tsv"]), outcome.Errors);
    }
}
