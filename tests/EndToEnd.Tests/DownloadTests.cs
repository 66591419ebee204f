using System.IO.Compression;
using System.Text.Json.Nodes;
using Mssvae.Shared.Models;
using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Matrices as instruments and portals give them. See tests/Fixtures/README.md.</summary>
public sealed class DownloadTests(BaseModel data) : IClassFixture<BaseModel>
{
    [Theory]
    [InlineData("two-measures-per-sample/count_fpkm.tsv.gz", "", "200 genes by 120 samples", "'count' was read")]
    [InlineData(
        "two-measures-per-sample/count_fpkm.tsv.gz",
        "--layer fpkm",
        "200 genes by 120 samples",
        "'fpkm' was read"
    )]
    [InlineData("two-measures-per-sample/beadchip.tsv.gz", "", "200 genes by 120 samples", "'avgsignal' was read")]
    [InlineData("visium-hd-bins/outs", "", "200 genes by 120 samples", "'square_008um' was read")]
    [InlineData("class-column-first/counts.csv.gz", "", "200 genes by 120 samples", "'CodeClass'")]
    [InlineData("xlsx-later-worksheet/book.xlsx", "", "30 genes by 24 samples", "'counts' was read")]
    [InlineData("star-mixed-strands/star.tar.gz", "", "by 120 samples", "--strand own")]
    [InlineData(
        "star-mixed-strands/star.tar.gz",
        "--strand forward",
        "12 samples (S041, ",
        "S052), whose reads look reverse"
    )]
    [InlineData("star-mixed-strands/star.tar.gz", "--strand own", "35,741,204", "Read the reverse column")]
    public void OneKindIsRead_AndNamed(string matrix, string flags, string read, string notice)
    {
        var told = Tool.Train(["inspect", Case(matrix), .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)])
            .Succeeded();
        Assert.Contains(read, told.Errors + told.Output);
        Assert.Contains(notice, told.Errors + told.Output);
    }

    [Theory]
    [InlineData("control-probes/ercc.tsv.gz", "Dropped 30 control")]
    [InlineData("control-probes/ncounter.csv.gz", "Dropped 14 control")]
    public void Controls_AreNoProgram(string matrix, string notice)
    {
        var fit = data.Fit("controls", Case(matrix), "--samples", Sheet);
        Assert.Equal(Three, fit.Programs);
        Assert.Contains(notice, fit.Errors);
    }

    [Theory]
    [InlineData("intensities-as-counts", "lfq.tsv.gz", "zeros")]
    [InlineData("scattered-missing-values", "log2.tsv.gz", "489 missing values")]
    public void Gaps_LoseNoProgram(string folder, string matrix, string notice)
    {
        var fit = data.Fit("gaps", Case($"{folder}/{matrix}"), "--samples", Case($"{folder}/samples.tsv"));
        Assert.Equal(Three, fit.Programs);
        Assert.Contains(notice, fit.Errors);
    }

    [Fact]
    public void GenesPaddedWithZeros_AreNotMeasured()
    {
        var padded = data.Embed(data.Model, Case("zero-filled-genes/q_zero.tsv"));

        Assert.Contains("'MKI67', 'TOP2A', 'CDK1'", padded.Errors);
        var absent = data.Embed(data.Model, Case("zero-filled-genes/q_absent.tsv")).Table;
        Assert.Equal(absent.Numbers("shared_1"), padded.Table.Numbers("shared_1"));
        Assert.Equal(
            1,
            data.Embed(data.Model, Case("zero-filled-genes/q_zero.tsv"), "--keep-zeros").Table.Numbers("coverage")[0]
        );
    }

    [Fact]
    public void Extend_DoesNotCountPaddedGenes()
    {
        using var text = new StreamReader(
            new GZipStream(File.OpenRead(Case("associate-after-extend/new.tsv.gz")), CompressionMode.Decompress)
        );
        var lines = text.ReadToEnd()
            .Split('\n')
            .Select(
                (line, row) => row is 1 or 2 ? line.Split('\t')[0] + string.Concat(Enumerable.Repeat("\t0", 80)) : line
            );

        var extended = Extend(
            data.Folder.Write("padded.tsv", string.Join('\n', lines)),
            "associate-after-extend/new_samples.tsv"
        );

        Assert.Contains("'MKI67', 'TOP2A'", extended.Succeeded().Errors);
        Assert.Contains("99% of the model's genes", extended.Errors);
    }

    [Theory]
    [InlineData("sepsis.tsv.gz", "sepsis_samples.tsv", "sepsis_1")]
    [InlineData("deep.tsv.gz", "samples.tsv", "shared_3")]
    public void Extend_KeepsWhatAFitFinds(string matrix, string sheet, string program)
    {
        Extend(Case($"extend-drops-program/{matrix}"), $"extend-drops-program/{sheet}").Succeeded();
        Assert.Equal(
            [.. Three, program],
            StoredModel.Load(data.Folder["extended"]).Manifest.Programs.Select(found => found.Name)
        );
    }

    [Fact]
    public void GenesAsRAndDepMapWriteThem_AreMatched()
    {
        var model = data.Fit("hyphens", Case("dots-for-hyphens/counts.tsv.gz"), "--samples", Sheet).Model;
        Assert.Equal(1, data.Embed(model, Case("dots-for-hyphens/q_dots.tsv")).Table.Numbers("coverage").Min());
        Assert.Equal(1, data.Embed(data.Model, Case("depmap-ids/q.tsv")).Table.Numbers("coverage").Min());
    }

    [Fact]
    public void Messages_NameTheCause()
    {
        Tool.Train("inspect", Case("h5ad-null-x/cells.h5ad")).Refused("no matrix 'X'", "--layer counts");
        Tool.Infer("embed", data.Model, Case("transcript-ids/quants"), "--out", "-").Refused("transcripts", "by gene");
        Assert.Contains(
            "Study 'cpm' is taken by log(1 + value)",
            Extend(Case("extend-names-missing-flag/cpm.tsv.gz"), "extend-names-missing-flag/samples.tsv")
                .Succeeded()
                .Errors
        );
    }

    [Fact]
    public void DamagedArchives_AreRefused()
    {
        Tool.Train("inspect", Case("damaged-archives/flipped.zip")).Refused("damaged", "checksum");
        var bytes = File.ReadAllBytes(Case("star-mixed-strands/star.tar.gz"));
        bytes[^6] ^= 1;
        Tool.Train("inspect", data.Folder.Write("flipped.tar.gz", bytes)).Refused("damaged");
    }

    // Whatever had a name there while the archive was read would stay after a kill.
    [SkippableFact]
    public void AnArchive_IsNeverUnpackedUnderAName()
    {
        var trace = data.Folder["trace.txt"];
        Tool.Run(
                Tool.Installed("strace"),
                "-f",
                "-e",
                "trace=%file",
                "-o",
                trace,
                Tool.TrainPath,
                "inspect",
                Case("star-mixed-strands/star.tar.gz")
            )
            .Succeeded();
        Assert.DoesNotContain(File.ReadLines(trace), call => call.Contains("S041") && call.Contains("O_CREAT"));
        Assert.Contains(File.ReadLines(trace), call => call.Contains("unlink") && call.Contains(".tmp"));
    }

    [Fact]
    public async Task Json_TakesNullsAndNumbers()
    {
        var model = data.Fit(
            "json",
            Case("missing-codes/counts.tsv.gz"),
            "--samples",
            Case("missing-codes/samples_na.tsv"),
            "--covariate",
            "age"
        ).Model;
        using var server = new Server(model, "--http-port", "0");
        using var client = server.Http();
        async Task<string> Post(string body) =>
            await (await client.PostAsync("/v1/Embed", new StringContent(body)))
                .EnsureSuccessStatusCode()
                .Content.ReadAsStringAsync();

        var withNull = await File.ReadAllTextAsync(Case("json-null-and-numbers/null.json"));
        var withNumber = await File.ReadAllTextAsync(Case("json-null-and-numbers/number.json"));

        Assert.Equal(await Post(withNull.Replace("null", "\"NaN\"")), await Post(withNull));
        Assert.Equal(await Post(withNumber.Replace("\"age\": 61", "\"age\": \"61\"")), await Post(withNumber));
    }

    [SkippableFact]
    public void ASmallPanelsCells_AreNoEmptyDroplets()
    {
        var plan = Tool.Train("inspect", Checkout.Reference("data/glioblastoma_panel/counts.tsv.gz"), "--json")
            .Succeeded();
        Assert.InRange((int)JsonNode.Parse(plan.Output)["fit"]["samples"], 4950, 5000);
    }

    [Fact]
    public void AStrayColumn_IsFoundAmongManySamples()
    {
        var random = new Random(1);
        string Row(int gene) =>
            $"g{gene}\t{string.Join('\t', Enumerable.Range(0, 9500).Select(_ => random.Next(gene * gene, (2 * gene * gene) + 9)))}\t{random.Next(1_000_000)}";
        var header = $"gene\t{string.Join('\t', Enumerable.Range(0, 9500).Select(sample => $"s{sample}"))}\twhere";
        var matrix = data.Folder.Write(
            "many.tsv",
            string.Join('\n', Enumerable.Range(0, 120).Select(Row).Prepend(header))
        );
        var told = Tool.Train("inspect", matrix).Succeeded();
        Assert.Matches("unlike all others.*'where'", told.Errors + told.Output);
    }

    private Outcome Extend(string matrix, string sheet) =>
        Tool.Train(
            "extend",
            data.Model,
            matrix,
            "--samples",
            Case(sheet),
            "--batch",
            "batch",
            "--force",
            "--out",
            data.Folder["extended"]
        );
}
