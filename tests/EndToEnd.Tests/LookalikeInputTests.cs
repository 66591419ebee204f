using System.IO.Compression;
using System.Text.Json.Nodes;
using Mssvae.Shared.Models;
using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Inputs that a reader's rule for another kind of input could mistake.</summary>
public sealed class LookalikeInputTests(BaseModel data) : IClassFixture<BaseModel>
{
    private const int Samples = 120;

    private static readonly string Cells = Case(
        "visium-hd-bins/outs/binned_outputs/square_008um/filtered_feature_bc_matrix"
    );

    [Fact]
    public void RowNumbers_GiveWayToASampleColumnWithOneTypo()
    {
        var lines = File.ReadAllLines(Case("numeric-names-wrong-join/samples.tsv"));
        var first = lines[1].Split('\t');
        lines[1] = string.Join('\t', first[0], "typo", first[2]);
        var sheet = data.Folder.Write("typo.tsv", string.Join('\n', lines));

        Assert.Equal(
            Samples - 1,
            (int)Inspect(Case("numeric-names-wrong-join/counts.tsv.gz"), "--samples", sheet)["fit"]["samples"]
        );
    }

    [Fact]
    public void ASheetFromWriteTable_KeepsItsShortHeader()
    {
        var sheet = WriteSheet("\"age\"\t\"weight\"", sample => $"{20 + (sample % 50)}\t{50 + (sample % 7)}");
        Assert.Equal($"{Samples}", Row(data.Associate(sheet), "age")["n"]);
    }

    [Fact]
    public void AnInfantsMonths_AreNotTheUnitOfAllAges()
    {
        var outcome = data.Associate(
            WriteSheet("sample\tage", sample => sample == 1 ? "6 months" : $"{20 + (sample % 50)}")
        );
        Assert.Equal($"{Samples - 1}", Row(outcome, "age")["n"]);
        Assert.Contains("'6 months'", outcome.Errors);
    }

    [Fact]
    public void NormalAdjacentTissue_IsNoMissingTime() =>
        Assert.Equal(
            $"{Samples}",
            Row(data.Associate(WriteSheet("sample\ttissue", sample => sample % 3 == 0 ? "NAT" : "Tumor")), "tissue")[
                "n"
            ]
        );

    [Theory]
    [InlineData("Gene/filtered", "GeneFull/filtered", Samples)]
    [InlineData("raw_data/raw_feature_bc_matrix", "raw_data/filtered_feature_bc_matrix", Samples)]
    [InlineData("RAW_LPS/filtered_feature_bc_matrix", "BMDM/filtered_feature_bc_matrix", 2 * Samples)]
    [InlineData("immature_DC", "mature_DC", 2 * Samples)]
    public void OnlyTheSameCells_AreLeftOut(string first, string second, int samples)
    {
        var runs = Guid.NewGuid().ToString("N");
        data.Folder.CopyFolder(Cells, $"{runs}/{first}");
        data.Folder.CopyFolder(Cells, $"{runs}/{second}");
        Assert.Equal(samples, (int)Inspect(data.Folder[runs])["samples"]);
    }

    [Fact]
    public void AGeoSeries_MayMixItsFormats()
    {
        foreach (var file in Directory.GetFiles(Cells))
        {
            data.Folder.Write($"geo/GSM1_{Path.GetFileName(file)}", File.ReadAllBytes(file));
        }

        var other = data.Folder.Write(
            "geo/GSM2_cells.h5ad",
            File.ReadAllBytes(Case("h5ad-numbered-categories/cells.h5ad"))
        );
        Assert.Equal(Samples + (int)Inspect(other)["samples"], (int)Inspect(data.Folder["geo"])["samples"]);
    }

    [Fact]
    public void RsemsTranscripts_AreLeftBesideItsGenes()
    {
        foreach (var sample in (string[])["a", "b"])
        {
            data.Folder.Write(
                $"rsem/{sample}.genes.results",
                "gene_id\ttranscript_id(s)\tlength\teffective_length\texpected_count\tTPM\tFPKM\ng1\tt1,t2\t9\t8\t5\t1\t1\ng2\tt3\t9\t8\t7\t1\t1\n"
            );
            data.Folder.Write(
                $"rsem/{sample}.isoforms.results",
                "transcript_id\tgene_id\tlength\teffective_length\texpected_count\tTPM\tFPKM\nt1\tg1\t9\t8\t2\t1\t1\nt2\tg1\t9\t8\t3\t1\t1\nt3\tg2\t9\t8\t7\t1\t1\n"
            );
        }

        var read = Inspect(data.Folder["rsem"]);
        Assert.Equal([2, 2, 24], [(int)read["genes"], (int)read["samples"], (int)read["sum"]]);
    }

    [Fact]
    public void OtherNumbersBesideTheMeasures_AreNoSamples()
    {
        var table = data.Folder.Write(
            "proteins.tsv",
            "gene\tScore\tIntensity\tIntensity A\tIntensity B\tLFQ intensity A\tLFQ intensity B\np1\t9\t30\t10\t20\t1\t2\np2\t8\t70\t30\t40\t3\t4\n"
        );
        var read = Inspect(table);
        Assert.Equal([2, 10], [(int)read["samples"], (int)read["sum"]]);
    }

    [Fact]
    public void LongNumbersAsLabels_AreRefusedBeforeTheyMerge()
    {
        var table = data.Folder.Write("long.tsv", "sample\tbatch\tTP53\tEGFR\na\t20230115\t1\t2\nb\t20230116\t3\t4\n");
        Tool.Train("inspect", table, "--batch", "batch").Refused("'batch'", "too long");
    }

    [Fact]
    public void ASampleWithGaps_IsNoStrayColumn()
    {
        var random = new Random(1);
        string Row(int gene) =>
            $"g{gene}\t"
            + string.Join(
                '\t',
                Enumerable
                    .Range(0, 30)
                    .Select(sample =>
                        sample == 0 && gene % 3 == 0 ? "NA" : $"{20 + (gene % 8) + random.NextDouble():F2}"
                    )
            );
        var header = "gene\t" + string.Join('\t', Enumerable.Range(0, 30).Select(sample => $"s{sample}"));
        var table = data.Folder.Write(
            "gaps.tsv",
            string.Join('\n', Enumerable.Range(0, 300).Select(Row).Prepend(header))
        );

        Assert.Equal(30, (int)Inspect(table)["fit"]["samples"]);
    }

    [Fact]
    public void AnEmptyWell_DoesNotHideThePadding()
    {
        var lines = File.ReadLines(Case("zero-filled-genes/q_zero.tsv"))
            .Select((line, row) => line.Insert(line.IndexOf('\t'), row == 0 ? "\tempty" : "\t0"));
        Assert.Contains(
            "'MKI67', 'TOP2A', 'CDK1'",
            data.Embed(data.Model, data.Folder.Write("well.tsv", string.Join('\n', lines))).Errors
        );
    }

    [Fact]
    public void AModelOfOneGroup_TakesTheSheetThatItWasFittedWith()
    {
        var model = data.Fit("one", Counts, "--samples", Sheet, "--one-group", "--epochs", "2").Model;
        Assert.DoesNotContain("refused", data.Embed(model, Counts, "--samples", Sheet).Table.Text("status"));
    }

    [Fact]
    public void Extend_FindsTheFitsColumnInTheMatrix()
    {
        string WithSamplesInRows(string name, Func<string, string> label)
        {
            using var text = new StreamReader(new GZipStream(File.OpenRead(Counts), CompressionMode.Decompress));
            var genes = text.ReadToEnd().TrimEnd().Split('\n').Select(line => line.Split('\t')).ToArray();
            var groups = TsvTable.Read(Sheet).Rows.ToDictionary(row => row[0], row => label(row[1]));
            string Line(int column) =>
                $"{(column == 0 ? "sample\tcondition" : $"{name}{column}\t{groups[genes[0][column]]}")}\t"
                + string.Join('\t', genes.Skip(1).Select(gene => gene[column]));
            return data.Folder.Write($"{name}.tsv", string.Join('\n', Enumerable.Range(0, Samples + 1).Select(Line)));
        }

        var parent = data.Fit(
            "parent",
            WithSamplesInRows("old", group => group),
            "--group",
            "condition",
            "--epochs",
            "2"
        ).Model;
        Tool.Train("extend", parent, WithSamplesInRows("new", group => $"other {group}"), "--out", data.Folder["child"])
            .Succeeded();

        Assert.Equal(
            ["case", "ctrl", "other case", "other ctrl"],
            StoredModel.Load(data.Folder["child"]).Manifest.Groups.Order()
        );
    }

    [Fact]
    public void Enrich_DoesNotWriteOverItsSets()
    {
        var sets = data.Folder.Write("sets.gmt", "cycle\t\tMKI67\tTOP2A\tCDK1\n");
        Tool.Train("enrich", data.Model, "--gmt", sets, "--out", sets).Refused("sets.gmt");
        Assert.StartsWith("cycle", File.ReadAllText(sets));
    }

    [Theory]
    [InlineData(ModelFiles.Embeddings)]
    [InlineData(ModelFiles.Loadings)]
    public void NoTable_IsWrittenOverItsModel(string name)
    {
        var path = Path.Combine(data.Model, name);
        var before = File.ReadAllBytes(path);

        Tool.Infer("embed", data.Model, Counts, "--out", path).Refused("file of a model");
        Tool.Train("enrich", data.Model, "--out", path).Refused("file of a model");
        Tool.Train("label", data.Model, "--out", path).Refused("file of a model");

        Assert.Equal(before, File.ReadAllBytes(path));
    }

    private static JsonNode Inspect(params string[] arguments) =>
        JsonNode.Parse(Tool.Train(["inspect", .. arguments, "--json"]).Succeeded().Output);

    private string WriteSheet(string header, Func<int, string> cells) =>
        data.Folder.Write(
            $"{Guid.NewGuid():N}.tsv",
            string.Join(
                '\n',
                Enumerable.Range(1, Samples).Select(sample => $"S{sample:D3}\t{cells(sample)}").Prepend(header)
            )
        );
}
