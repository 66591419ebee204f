using System.IO.Compression;
using Mssvae.Shared.Models;
using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Rows become genes alike in every command, and a few odd values decide nothing.</summary>
public sealed class ArrayTests(BaseModel cases) : IClassFixture<BaseModel>
{
    private static readonly string ByGene = Case("repeated-symbols/by_gene.tsv.gz");
    private static readonly string Probes = Case("several-probes/array.tsv.gz");

    private string Array =>
        Directory.Exists(cases.Folder["array"])
            ? cases.Folder["array"]
            : cases.Fit("array", ByGene, "--samples", Sheet).Model;

    [Theory]
    [InlineData("several-probes/array.tsv.gz")]
    [InlineData("repeated-symbols/array.tsv.gz")]
    [InlineData("probe-for-symbol/array.tsv.gz")]
    public void AGenesRows_AreOneGene_InAFitAndInEmbed(string file)
    {
        var (model, programs, said) = cases.Fit("merged", Case(file), "--samples", Sheet);
        var clean = cases.Embed(Array, ByGene).Table.Numbers("shared_1");
        var table = cases.Embed(Array, Case(file)).Table;

        Assert.Equal(Three, programs);
        Assert.Equal(StoredModel.Load(Array).Genes, StoredModel.Load(model).Genes);
        Assert.DoesNotContain("not written as human", said);
        Assert.Equal(1, table.Numbers("coverage").Min());
        Assert.Equal(clean, table.Numbers("shared_1"), (a, b) => Math.Abs(a - b) < 0.02);
    }

    [Fact]
    public void ProbesAlone_AreKnownToTheModelThatWasFittedToThem_WhetherMergedOrKeptApart()
    {
        var bare = cases.Folder.Write(
            "bare.tsv",
            string.Join(
                '\n',
                Lines(Probes).Select(line => string.Join('\t', line.Split('\t').Where((_, column) => column != 1)))
            )
        );
        var merged = cases.Fit("merged", Probes, "--samples", Sheet).Model;
        var apart = cases.Fit("apart", Probes, "--samples", Sheet, "--keep-rows", "--epochs", "1").Model;

        Assert.Equal(416, StoredModel.Load(apart).Genes.Count);
        Assert.Contains("MKI67", TsvTable.Read($"{apart}/members.tsv").Text("symbol"));
        Assert.All([merged, apart], model =>
            Assert.Equal(
                cases.Embed(model, Probes).Table.Numbers("shared_1"),
                cases.Embed(model, bare).Table.Numbers("shared_1")
            )
        );
    }

    [Fact]
    public void ProbesDescriptions_AreNoSymbols()
    {
        var rows = Lines(Probes)[1..]
            .Select(line => line.Split('\t'))
            .Select(row => $"{row[0]}\tan mRNA\t{row[2]}\t{row[3]}");
        var file = cases.Folder.Write(
            "described.gct",
            $"#1.2\n416\t2\nName\tDescription\tA\tB\n{string.Join('\n', rows)}"
        );

        Assert.Contains("416 genes by 2 samples", Tool.Train("inspect", file).Succeeded().Errors);
    }

    [Fact]
    public void RepeatedRowsOfCounts_AreSummed()
    {
        static string Part(string line, Func<int, int> part) =>
            string.Join(
                '\t',
                line.Split('\t').Select((cell, column) => column == 0 ? cell : $"{part(int.Parse(cell))}")
            );
        var lines = Lines(Counts);
        var halves = cases.Folder.Write(
            "halves.tsv",
            string.Join(
                '\n',
                [
                    lines[0],
                    .. lines[1..].Select(line => Part(line, count => count / 2)),
                    .. lines[1..].Select(line => Part(line, count => count - (count / 2))),
                ]
            )
        );

        var (table, said) = cases.Embed(cases.Model, halves);

        Assert.Equal(cases.Embed(cases.Model, Counts).Table.Numbers("shared_1"), table.Numbers("shared_1"));
        Assert.Contains("400 rows became 200 genes", said);
    }

    [Theory]
    [InlineData("two-array-platforms/affymetrix.tsv.gz", "two-array-platforms/illumina.tsv.gz")]
    [InlineData("renamed-genes/study2014.tsv.gz", "renamed-genes/study2023.tsv.gz")]
    public void TwoStudies_HaveAllTheirGenesInCommon(string first, string second)
    {
        var (model, _, said) = cases.Fit("two", Case(first), Case(second), "--samples", Sheet, "--epochs", "1");

        Assert.Equal(200, StoredModel.Load(model).Genes.Count);
        Assert.DoesNotContain("between them", said);
    }

    [Fact]
    public void NumberedProbes_AreNoEntrezIds()
    {
        var model = cases.Fit("numbered", Case("numbered-probes/series_matrix.txt.gz"), "--one-group").Model;

        Assert.All(TsvTable.Read($"{model}/members.tsv").Rows, row => Assert.Equal($"row {row[1]}", row[2]));
        Assert.Equal(
            1,
            cases.Embed(model, Case("numbered-probes/series_matrix.txt.gz")).Table.Numbers("coverage").Min()
        );
        Tool.Infer("embed", Array, Case("numbered-probes/q_12000.tsv.gz"), "--out", "-")
            .Refused("no gene ids", "--annotation");
    }

    [Fact]
    public void AProbeOfAGeneAndOfAnUnnamedLocus_IsThatGenes() =>
        Assert.Equal(1, cases.Embed(Array, Case("slashed-symbols/q.tsv")).Table.Numbers("coverage").Min());

    [Theory]
    [InlineData("full")]
    [InlineData("annot")]
    [InlineData("entrez")]
    [InlineData("assignment")]
    public void APlatformsTable_GivesTheGenes(string form)
    {
        var (matrix, full) = (
            Case("platform-annotation/series_matrix.txt.gz"),
            Case("platform-annotation/GPL0001.txt")
        );
        var rows = File.ReadLines(full).Skip(4).Select(line => line.Split('\t')).ToArray();
        string Table(string header, Func<string[], string> row, string end = "") =>
            cases.Folder.Write("table.txt", string.Join('\n', [header, .. rows.Select(row), end]));
        var table = form switch
        {
            "annot" => Table(
                "^Annotation\n!Annotation_platform = GPL1\n#ID = id\n!platform_table_begin\nID\tGene title\tGene symbol",
                row => $"{row[0]}\t5\" UTR\t{row[1]}///LOC1",
                "!platform_table_end"
            ),
            "entrez" => Table("probe,Entrez_Gene_ID", row => $"{row[0]},{row[2]}"),
            "assignment" => Table("ID\tgene_assignment", row =>
                $"{row[0]}\tNM_1 // {row[1]} // a gene /// ENST2 // {row[1]} // the same"
            ),
            _ => full,
        };

        Tool.Infer("embed", Array, matrix, "--out", "-").Refused("probes", "--annotation");
        Assert.Equal(1, cases.Embed(Array, matrix, "--annotation", table).Table.Numbers("coverage").Min());
    }

    [Fact]
    public void ReadsUnderNumbers_AreSummed_AndATableOfOtherIdsIsRefused()
    {
        var rows = Lines(Counts).Select(line => line.Split('\t', 2)).ToArray();
        string Matrix(string prefix) =>
            cases.Folder.Write(
                $"{prefix}ids.tsv",
                string.Join('\n', rows.Select((row, at) => $"{(at == 0 ? "id" : $"{prefix}{at}")}\t{row[1]}"))
            );
        var table = cases.Folder.Write(
            "ids.txt",
            string.Join(
                '\n',
                rows[1..].Select((_, at) => $"{at + 1}\t{rows[1 + (at / 2)][0]}").Prepend("ID\tGene Symbol")
            )
        );

        Assert.Contains(
            "were summed",
            Tool.Train("inspect", Matrix(""), "--one-group", "--annotation", table).Succeeded().Errors
        );
        Tool.Train("inspect", Matrix("spot"), "--one-group", "--annotation", table).Refused("none of the probes");
    }

    [Fact]
    public void SoftFiles_OfADataSetAndOfAFamily_AreRead()
    {
        var rows = Lines(Probes).Select(line => line.Split('\t')).ToArray();
        IEnumerable<string> Sample(int column) =>
            [
                $"^SAMPLE = {rows[0][column]}",
                "!Sample_platform_id = GPL1",
                $"!Sample_characteristics_ch1 = state: {(column % 2 == 0 ? "ctrl" : "case")}",
                "!sample_table_begin",
                "ID_REF\tVALUE",
                .. rows[1..].Select(row => $"{row[0]}\t{row[column]}"),
                "!sample_table_end",
            ];
        string[] family =
        [
            "^DATABASE = GeoMiame",
            "^PLATFORM = GPL1",
            "!platform_table_begin",
            .. rows.Select(row => $"{row[0]}\t{row[1]}"),
            "!platform_table_end",
            .. Enumerable.Range(2, 12).SelectMany(Sample),
        ];

        var table = cases
            .Embed(Array, cases.Folder.Write("family.soft", string.Join('\n', family)), "--group", "state")
            .Table;

        Assert.Equal(cases.Embed(Array, Probes, "--samples", Sheet).Table.Text("case_1")[..12], table.Text("case_1"));
        Assert.Equal(Three, cases.Fit("soft", Case("geo-soft/GDS0001.soft.gz"), "--group", "disease state").Programs);
        Tool.Train("inspect", cases.Folder.Write("cut.soft", string.Join('\n', family[..^9]))).Refused("truncated");
    }

    [Fact]
    public void Lanes_AreNoticed_AndOtherSamplesAreNot()
    {
        string[] lanes =
        [
            "inspect",
            Case("technical-replicates/counts.tsv.gz"),
            "--samples",
            Case("technical-replicates/samples.tsv"),
        ];

        Assert.Matches("near copies.*--subject", Tool.Train(lanes).Succeeded().Errors);
        Assert.DoesNotContain("near copies", Tool.Train([.. lanes, "--subject", "library"]).Succeeded().Errors);
        Assert.DoesNotContain("near copies", Tool.Train("inspect", Counts, "--samples", Sheet).Succeeded().Errors);
    }

    [Fact]
    public void AFewSmallNegatives_CountAsZero_ButNotAmongLogs()
    {
        var (clean, corrected) = (
            Case("few-negative-values/rsem.tsv.gz"),
            Case("few-negative-values/corrected.tsv.gz")
        );
        var (model, _, said) = cases.Fit("corrected", corrected, "--samples", Sheet);
        var (table, ofEmbed) = cases.Embed(model, corrected);

        Assert.Equal(ValueTransform.Log, StoredModel.Load(model).Manifest.Transform);
        Assert.All([said, ofEmbed], text => Assert.Contains("178 negative values", text));
        Assert.Equal(cases.Embed(model, clean).Table.Numbers("shared_1"), table.Numbers("shared_1"));
        Assert.DoesNotContain("count as zero", Tool.Train("inspect", WithOneValue("-0.01")).Succeeded().Errors);
    }

    [Fact]
    public void OneAbsurdValue_IsRefusedByItsPlace()
    {
        Tool.Train("fit", Case("huge-count/counts.tsv.gz"), "--samples", Sheet, "--out", cases.Folder["none"])
            .Refused("'KHK'", "'S006'");
        Tool.Train("fit", WithOneValue("9999"), "--out", cases.Folder["none"]).Refused("'MKI67'", "'S001'");
    }

    [Fact]
    public void LinksInAnArchive_AreNamed()
    {
        var said = cases.Embed(cases.Model, Case("links-in-archive/links.tar.gz")).Errors;
        Assert.All(["S010", "S011", "S012"], name => Assert.Contains(name, said));
    }

    private static string[] Lines(string path)
    {
        using var text = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        return text.ReadToEnd().TrimEnd().Split('\n');
    }

    private string WithOneValue(string value) =>
        cases.Folder.Write("one.tsv", string.Join('\n', Lines(ByGene)).Replace("MKI67\t8.89", $"MKI67\t{value}"));
}
