using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Untidy sheets, each through a new process. See tests/Fixtures/README.md.</summary>
public sealed class ClinicalSheetTests(BaseModel data) : IClassFixture<BaseModel>
{
    // The correlations are SciPy's over all samples; within the two like groups they differ little.
    [Theory]
    [InlineData(
        "missing-codes/clinical.tsv",
        "age",
        110,
        0.778,
        "Warning: in the column 'age', '-999' counts as missing"
    )]
    [InlineData("numbers-with-units/clinical.tsv", "age", 120, 0.787, "in 'years'")]
    [InlineData("commas-in-sheet-numbers/samples.csv", "crp", 120, 0.816, "a comma marks decimals")]
    [InlineData("commas-in-sheet-numbers/samples.csv", "ldh", 120, 0.878, "'ldh'")]
    [InlineData("capped-values/clinical.tsv", "age", 120, 0.787, "'85+'")]
    public void Numbers_AreReadAsMeant(string sheet, string column, int samples, double correlation, string notice)
    {
        var tested = data.Associate(Case(sheet));

        var row = Row(tested, column);

        Assert.Equal(("rank correlation", $"{samples}"), (row["measure"], row["n"]));
        Assert.Equal(correlation, double.Parse(row["effect"]), 0.025);
        Assert.Contains(notice, tested.Errors);
    }

    [Fact]
    public void APlaceholder_IsNoStage_UnlessTheUserSaysSo()
    {
        var sheet = Case("placeholder-subject/stage.tsv");
        var row = Row(data.Associate(sheet), "stage");
        Assert.Equal("90", row["n"]);
        Assert.InRange(double.Parse(row["p"]), 0.1, 1);
        Assert.Equal("120", Row(data.Associate(sheet, "--as-written", "stage"), "stage")["n"]);
        Assert.Equal("52", Row(data.Associate(sheet, "--missing", "Stage I"), "stage")["n"]);
    }

    [Fact]
    public void APlaceholder_IsNoPerson()
    {
        var tested = data.Associate(Case("placeholder-subject/samples.tsv"), "--subject", "patient").Succeeded();
        Assert.Contains("'unknown' is no one person", tested.Errors);
        Assert.Contains("of which there are 80", tested.Errors);
    }

    [Fact]
    public void NumbersAsNames_AreJoinedOnTheSampleColumn_AndATieIsRefused()
    {
        var (counts, sheet) = (
            Case("numeric-names-wrong-join/counts.tsv.gz"),
            Case("numeric-names-wrong-join/samples.tsv")
        );
        Assert.Equal(Three, data.Fit("join", counts, "--samples", sheet).Programs);

        var tied = data.Folder.Write("tied.tsv", File.ReadAllText(sheet).Replace("No\tsample", "first\tsecond"));
        Tool.Train("fit", counts, "--samples", tied, "--out", data.Folder["tied"]).Refused("'first'", "'second'");
    }

    [Fact]
    public void StoredCategories_AreCategories()
    {
        var model = data.Fit("leiden", Case("h5ad-numbered-categories/cells.h5ad")).Model;
        var rows = TsvTable.Read($"{model}/associations.tsv").Rows.Where(row => row[1] == "leiden");
        Assert.InRange(rows.Min(row => double.Parse(row[8])), 0, 1e-20);
    }

    [Theory]
    [InlineData("small-batches/counts.tsv.gz", "covariate-rare-category-crash/samples.tsv", "ancestry", "'Other'")]
    [InlineData("small-batches/counts.tsv.gz", "covariate-rare-category-crash/years.tsv", "age", "as a number")]
    [InlineData("missing-codes/counts.tsv.gz", "missing-codes/samples.tsv", "age", "'-999' counts as missing")]
    public void UntidyCovariates_AreFitted_AndScoredAlike(string counts, string sheet, string covariate, string notice)
    {
        var fit = data.Fit("covariate", Case(counts), "--samples", Case(sheet), "--covariate", covariate);

        Assert.Equal(Three, fit.Programs);
        Assert.Contains(notice, fit.Errors);
        Assert.Equal(
            TsvTable.Read($"{fit.Model}/embeddings.tsv").Numbers("shared_1"),
            data.Embed(fit.Model, Case(counts), "--samples", Case(sheet)).Table.Numbers("shared_1"),
            (a, b) => Math.Abs(a - b) < 1e-3
        );
    }

    [Fact]
    public void ASheetWithARowPerDonor_IsJoinedOnTheSubject()
    {
        var model = data.Fit(
            "donors",
            Counts,
            "--samples",
            Case("sheet-per-donor/samples.tsv"),
            "--subject",
            "donor"
        ).Model;

        var row = Row(Tool.Train("associate", model, "--samples", Case("sheet-per-donor/donors.tsv")), "age");

        Assert.Equal("40", row["n"]);
        Assert.Equal(0.82, double.Parse(row["effect"]), 0.025);
    }

    [Fact]
    public void AfterAnExtension_TheParentsSamplesStillCount()
    {
        var (model, sheet) = (data.Folder["extended"], Case("associate-after-extend/all_patients.tsv"));
        Tool.Train(
                "extend",
                data.Model,
                Case("associate-after-extend/new.tsv.gz"),
                "--samples",
                Case("associate-after-extend/new_samples.tsv"),
                "--batch",
                "batch",
                "--out",
                model
            )
            .Succeeded();
        Assert.Equal("200", Row(Tool.Train("associate", model, "--samples", sheet), "age")["n"]);

        File.Delete($"{model}/parent_embeddings.tsv");

        Assert.Contains(
            "parent's samples are left out",
            Tool.Train("associate", model, "--samples", sheet).Succeeded().Errors
        );
    }

    [Fact]
    public void ASheetWithNoGroups_GivesOneGroup()
    {
        var sheet = data.Folder.Write("batches.tsv", File.ReadAllText(Sheet).Replace("group", "run"));
        Tool.Train("fit", Counts, "--samples", sheet, "--out", data.Folder["none"]).Refused("--group", "--one-group");
        Assert.Contains(
            "all samples are one group",
            Tool.Train("inspect", Counts, "--samples", sheet, "--batch", "run").Errors
        );
        Assert.Contains(
            "all samples are one group",
            Tool.Train("inspect", Counts, "--samples", Sheet, "--one-group").Errors
        );
    }

    [Fact]
    public void AStrictWorkbook_IsRead()
    {
        var path = data.Folder.Write("strict.xlsx", File.ReadAllBytes(Case("xlsx-later-worksheet/book.xlsx")));
        using (var zip = ZipFile.Open(path, ZipArchiveMode.Update))
        {
            foreach (var entry in zip.Entries)
            {
                using var stream = entry.Open();
                var strict = Regex.Replace(
                    new StreamReader(stream).ReadToEnd(),
                    @"schemas\.openxmlformats\.org/(spreadsheetml|officeDocument)/2006/(main|relationships)",
                    "purl.oclc.org/ooxml/$1/$2"
                );
                stream.SetLength(0);
                stream.Write(Encoding.UTF8.GetBytes(strict));
            }
        }

        Assert.Contains("30 genes by 24 samples", Tool.Train("inspect", path).Succeeded().Errors);
    }

    [Fact]
    public void AWorkbook_CanBeTheFirstFileRead()
    {
        var plan = Tool.Train("inspect", Counts, "--samples", Case("xlsx-unreadable/samples.xlsx"), "--json")
            .Succeeded();
        Assert.Equal(120, (int)JsonNode.Parse(plan.Output)["fit"]["samples"]);
        Assert.Contains(
            "case",
            data.Embed(data.Model, Counts, "--samples", Case("xlsx-unreadable/samples.xlsx")).Table.Text("group")
        );
    }
}
