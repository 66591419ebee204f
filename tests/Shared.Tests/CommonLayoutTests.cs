using System.Formats.Tar;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Tests;

public class CommonLayoutTests : Reading
{
    [Theory]
    [InlineData("annotations-as-data/homer.tsv.gz")]
    [InlineData("annotations-as-data/htseq_r.tsv.gz")]
    [InlineData("annotations-as-data/vendor.tsv.gz")]
    [InlineData("likelihood-from-dropped-columns/counts.tsv.gz")]
    [InlineData("h5ad-antibodies/cite.h5ad")]
    [InlineData("cellranger-outs")]
    [InlineData("other-mtx/parse")]
    [InlineData("other-mtx/kb")]
    [InlineData("needs-hand-editing/cbioportal.txt.gz")]
    [InlineData("needs-hand-editing/firehose.txt.gz")]
    [InlineData("needs-hand-editing/concat.h5ad")]
    [InlineData("unclear-messages/wide.csv.gz")]
    [InlineData("other-mtx/geo", 60, 345_265)]
    [InlineData("cellranger-outs/ctrl", 60, 345_265)]
    public void Case_GivesItsGenesSamplesAndSum(string path, int samples = 120, double sum = 714_761)
    {
        var matrix = MatrixReader.Read(Case(path), notices: Notices);

        Assert.Equal(
            (200, samples, sum),
            (matrix.Genes.Count, matrix.Samples.Count, matrix.Rows.Sum(row => row.Sum()))
        );
        Assert.Equal(
            path.StartsWith("needs", StringComparison.Ordinal),
            Notices.Lines.Any(line => line.Contains("Warning"))
        );
    }

    [Theory]
    [InlineData("c.zarr", "Zarr", "read_zarr")]
    [InlineData("c.h5mu", "MuData", "write_h5ad")]
    [InlineData("long.tsv.gz", "long table", "pivot")]
    public void UnreadFormat_IsNamedWithItsRemedy(string path, string name, string remedy) =>
        AssertRefused(() => MatrixReader.Read(Case($"unclear-messages/{path}")), name, remedy);

    [Theory]
    [InlineData("GSE_RAW.tar")]
    [InlineData("c.zip")]
    public void Archive_IsReadUnderItsOwnName(string name)
    {
        var matrix = MatrixReader.Read(Case($"unclear-messages/{name}"));
        Assert.Equal([Case($"unclear-messages/{name}")], matrix.Files);
        Assert.StartsWith(matrix.Files[0], matrix.Path);
        Assert.True(matrix.Rows.Sum(row => row.Sum()) > 0);
    }

    [Fact]
    public void GeoSeries_InATarBesideItsFeatures_GivesAMatrixPerSample()
    {
        Directory.CreateDirectory(Folder["raw"]);
        foreach (var (sample, count) in new[] { ("GSM1_ctrl", 5), ("GSM2_case", 7) })
        {
            Folder.Write(
                $"raw/{sample}_matrix.mtx",
                $"%%MatrixMarket matrix coordinate integer general\n2 1 1\n2 1 {count}\n"
            );
            Folder.Write($"raw/{sample}_barcodes.tsv", "AAAC\n");
        }

        Folder.Write("GSE1_features.tsv", "a\tA\nb\tB\n");
        TarFile.CreateFromDirectory(Folder["raw"], Folder["GSE1_RAW.tar"], includeBaseDirectory: false);

        Assert.Equal("a b | GSM1_ctrl:AAAC: 0 5 | GSM2_case:AAAC: 0 7", ShowFile(Folder["GSE1_RAW.tar"]));
    }

    [Theory]
    [InlineData("coordinate unsigned-integer general\n2\t2\t1\n  2 \t 1\t3", "x: 0 3 | y: 0 0")]
    [InlineData("COORDINATE Pattern general\n% remark\n2 2 1\n\n1 2", "x: 0 0 | y: 1 0")]
    [InlineData("coordinate real symmetric\n2 2 2\n1 1 1e0\n2 1 4", "x: 1 4 | y: 4 0")]
    [InlineData("array real general\n2 2\n1\n2\n3\n4", "x: 1 2 | y: 3 4")]
    [InlineData("array integer skew-symmetric\n2 2\n5", "x: 0 5 | y: -5 0")]
    public void MatrixMarket_InEveryFormOfItsSpecification_IsRead(string content, string cells)
    {
        Folder.Write("genes.tsv", "a\nb\n");
        Folder.Write("barcodes.tsv", "x\ny\n");
        Assert.Equal($"a b | {cells}", ShowFile(Folder.Write("matrix.mtx", $"%%MatrixMarket matrix {content}\n")));
    }

    [Theory]
    [InlineData("ENSG00000148773.3|MKI67", 0)]
    [InlineData("MKI67_ENSG00000148773", 0)]
    [InlineData("4288", 0)]
    [InlineData("ATP5A1", 1)]
    [InlineData("ENSG00000000003|MKI67", -1)]
    [InlineData("p40", -1)]
    public void Gene_IsFoundByAnyNameThatLeavesNoDoubt(string given, int position) =>
        Assert.Equal([position], new GeneIndex(["ENSG00000148773", "ATP5F1A", "IL9"]).Align([given]).Targets);

    [Theory]
    [InlineData("1", "1.0", true)]
    [InlineData("01", "1", true)]
    [InlineData("stage\u00a0 II", "Stage II", true)]
    [InlineData("positive.", "Positive", true)]
    [InlineData("ｓｔａｇｅ　２", "stage 2", true)]
    [InlineData("ER.", "ER", false)]
    [InlineData("1.1", "1.10", false)]
    [InlineData("10", "1", false)]
    public void Labels_AreOneOnlyIfTheyMeanTheSame(string first, string second, bool areOne) =>
        Assert.Equal(areOne, LabelSpelling.Key(first) == LabelSpelling.Key(second));

    [Theory]
    [InlineData(2, 2)]
    [InlineData(Math.E, 4)]
    [InlineData(10, 3)]
    public void LoggedCounts_ShowTheirBase_AndLogsOfNormalisedValuesShowNone(double logBase, int decimals)
    {
        float[] Logs(double size) =>
            [
                .. Enumerable
                    .Range(0, 400)
                    .Select(count => (float)Math.Round(Math.Log((count / size) + 1, logBase), decimals)),
            ];
        Assert.Equal(logBase, LoggedCounts.BaseOf(Logs(size: 1)));
        Assert.Null(LoggedCounts.BaseOf(Logs(size: 1.37)));
    }

    private static string Case(string path) => Checkout.File($"tests/Fixtures/cases/{path}");
}
