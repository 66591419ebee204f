using Mssvae.Shared;
using Mssvae.Shared.Models;

namespace Mssvae.EndToEnd.Tests;

/// <summary>`extend --anchor` calibrates a site without making its patients average.</summary>
public sealed class AnchorTests(Hospitals hospitals) : IClassFixture<Hospitals>
{
    private BaseModel Cases => hospitals.Cases;

    private string Child => Cases.Folder["child"];

    private string Illness => hospitals.Program(0);

    [Theory]
    [InlineData("groups", false)]
    [InlineData("groups", true)]
    [InlineData("state", false)]
    [InlineData("state", true)]
    public void ASiteOfIllPatientsAlone_StillCallsLaterOnesRightly(string anchor, bool isArray)
    {
        var site = hospitals.Write("site", seed: 2, samples: 30, ill: 1, shift: 1, isArray);
        Extend(
            site.Matrix,
            "--samples",
            site.Sheet,
            "--anchor",
            anchor,
            anchor == "state" ? "--one-group" : "--group=group"
        );

        var later = hospitals.Write("later", seed: 3, samples: 100, shift: 1, isArray: isArray);
        var table = Cases.Embed(Child, later.Matrix, "--source", "site").Table;

        Assert.Equal(["ill", "well"], StoredModel.Load(Child).Manifest.Groups);
        Assert.InRange(
            table.Text("call:state").Zip(later.AreIll).Count(pair => pair.First == "ill" == pair.Second),
            85,
            100
        );
        Assert.InRange(table.Text("status").Count(status => status == "ok"), 90, 100);
    }

    [Fact]
    public void WithNoAnchor_ItSaysWhatItAssumed_AndWarnsOfOtherPatients()
    {
        var (ill, usual) = (
            hospitals.Write("ill", seed: 2, samples: 40, ill: 1, shift: 0.3),
            hospitals.Write("usual", seed: 2, samples: 40, shift: 0.3)
        );

        var ofUsual = Extend(usual.Matrix, "--samples", usual.Sheet, "--one-group", "--batch", "site");
        var ofIll = Extend(ill.Matrix, "--samples", ill.Sheet, "--one-group", "--batch", "site");

        Assert.Contains("to be like the first cohort's patients", ofUsual);
        Assert.DoesNotContain("seem unlike", ofUsual);
        Assert.Contains("Give --anchor state", ofIll);
        Assert.Equal(0, Cases.Embed(Child, ill.Matrix, "--source", "ill").Table.Numbers(Illness).Average(), 0.05);
    }

    [Fact]
    public void None_KeepsTheScores_AndMendsTheFit()
    {
        var site = hospitals.Write("site", seed: 2, samples: 60, ill: 1, shift: 0.5);
        var before = Cases.Embed(hospitals.Model, site.Matrix).Table;

        Extend(site.Matrix, "--anchor", "none");
        var after = Cases.Embed(Child, site.Matrix, "--source", "site").Table;

        Assert.Equal(before.Numbers(Illness), after.Numbers(Illness), (a, b) => Math.Abs(a - b) < 0.05);
        Assert.Equal(before.Text("call:state"), after.Text("call:state"));
        Assert.All(before.Text("problem"), problem => Assert.Contains("outlier", problem));
        Assert.InRange(after.Text("status").Count(status => status == "ok"), 57, 60);
    }

    [Fact]
    public void Pairs_GiveIntervalsThatHold_AndAreNotTwiceTooWide()
    {
        var both = File.ReadAllLines(hospitals.Write("both", seed: 1, samples: 160, isArray: true).Matrix);
        Extend(
            Cases.Folder.Write(
                "pairs.tsv",
                string.Join('\n', both.Select(line => string.Join('\t', line.Split('\t').Take(13))))
            ),
            "--anchor",
            "pairs"
        );

        var table = Cases.Embed(Child, Cases.Folder["both.tsv"], "--source", "pairs", "--details").Table;

        var stored = TsvTable.Read($"{hospitals.Model}/embeddings.tsv");
        var first = stored.Names().Positions();
        double[] Errors(string program) =>
            [
                .. table
                    .Names()
                    .Select(
                        (name, row) =>
                            Math.Abs(table.Numbers(program)[row] - stored.Numbers(program)[first[name]])
                            / table.Numbers($"sd:{program}")[row]
                    )
                    .Skip(12),
            ];
        var errors = Enumerable.Range(0, 4).Select(hospitals.Program).SelectMany(Errors).ToArray();
        Assert.InRange(errors.Quantile(0.88), 0, 1.96);
        Assert.InRange(errors.Quantile(0.95), 0.98, 3);
    }

    [Fact]
    public void Pairs_ThatShareOnlyTheirNames_AreWarnedOf()
    {
        var strangers = File.ReadAllText(hospitals.Write("strangers", seed: 2, samples: 20).Matrix)
            .Replace("p2_", "p1_");
        var same = hospitals.Write("same", seed: 1, samples: 160, isArray: true).Matrix;

        Assert.Contains(
            "Check that samples of one name",
            Extend(Cases.Folder.Write("renamed.tsv", strangers), "--anchor", "pairs")
        );
        Assert.DoesNotContain("Check that samples of one name", Extend(same, "--anchor", "pairs"));
    }

    [Fact]
    public void AFewControls_OfOneDonor_AmongBlindedPatients_AnchorASite_AndWidenItsIntervals()
    {
        var site = hospitals.Write("site", seed: 2, samples: 60, ill: 0.9, shift: 1);
        var rows = site.AreIll.Select((isIll, row) => $"p2_{row}\t{(isIll ? "" : "well")}\tnorth\tone");
        var sheet = Cases.Folder.Write("blinded.tsv", string.Join('\n', rows.Prepend("sample\tgroup\tsite\tdonor")));

        var errors = Extend(
            site.Matrix,
            "--samples",
            sheet,
            "--batch",
            "site",
            "--subject",
            "donor",
            "--anchor",
            "groups"
        );
        var table = Cases.Embed(Child, site.Matrix, "--source", "north", "--details").Table;

        var usual = Cases.Embed(hospitals.Model, hospitals.First.Matrix, "--details").Table;
        Assert.Equal(60, TsvTable.Read($"{Child}/embeddings.tsv").Rows.Count);
        Assert.InRange(table.Numbers(Illness).Where((_, row) => site.AreIll[row]).Average(), 0.3, 1.5);
        Assert.True(table.Numbers($"sd:{Illness}").Min() > 2 * usual.Numbers($"sd:{Illness}").Max());
        Assert.Contains("widens every sd", errors);
    }

    [Fact]
    public void ItsReport_IsNoValidation_AndKeepsTheParentsCautions()
    {
        var cohort = "tests/Fixtures/cases/xena-log-counts";
        var parent = Cases
            .Fit(
                "cautioned",
                $"{cohort}/xena.tsv.gz",
                "--samples",
                $"{cohort}/samples.tsv",
                "--likelihood",
                "gaussian",
                "--no-level"
            )
            .Model;
        File.Delete($"{parent}/run.json");

        Tool.Train(
                "extend",
                parent,
                $"{cohort}/xena.tsv.gz",
                "--samples",
                $"{cohort}/samples.tsv",
                "--anchor",
                "groups",
                "--force",
                "--out",
                Child
            )
            .Succeeded();

        Assert.Contains("tracks library size", File.ReadAllText($"{Child}/tables/checks.tsv"));
        Assert.All(["no validation", "mssvae-train validate", "case (earlier)"], text =>
            Assert.Contains(text, File.ReadAllText($"{Child}/report.html"))
        );
    }

    [Theory]
    [InlineData("age", "learnt no such call")]
    [InlineData("pairs", "no new sample has the name")]
    public void AnAnchorThatTiesNothing_IsRefused(string anchor, string fault) =>
        Tool.Train(
                "extend",
                hospitals.Model,
                hospitals.Write("site", seed: 2, samples: 20).Matrix,
                "--anchor",
                anchor,
                "--out",
                Cases.Folder["none"]
            )
            .Refused(fault);

    private string Extend(params string[] arguments) =>
        Tool.Train(["extend", hospitals.Model, .. arguments, "--force", "--out", Child]).Succeeded().Errors;
}
