using System.Text.RegularExpressions;
using MathNet.Numerics.Distributions;
using Mssvae.Shared.Models;
using static Mssvae.EndToEnd.Tests.BaseModel;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Traits and survival through `associate`, held against R's survival and statsmodels.</summary>
public sealed class SurvivalTests(BaseModel data) : IClassFixture<BaseModel>
{
    private static readonly string[] Figures = ["effect", "effect_low", "effect_high", "p"];

    [SkippableTheory]
    [InlineData(1, "", "")]
    [InlineData(2, "--covariate age --covariate site", "+ age + site")]
    [InlineData(3, "--covariate age --subject patient", "+ age")]
    public void Cox_EqualsRsSurvival(int seed, string flags, string terms)
    {
        var sheet = WriteSheet(seed);
        var pooling = flags.Contains("patient")
            ? "d$score <- ave(d$score, d$patient); d <- d[!duplicated(d$patient), ];"
            : "";
        var script =
            $"library(survival); d <- read.delim('{sheet}'); {pooling}"
            + $"s <- summary(coxph(Surv(months, status) ~ scale(score) + strata(group) {terms}, d));"
            + "cat(s$conf.int[1, c(1, 3, 4)], s$coefficients[1, 5])";
        var expected = Tool.Run(Tool.Installed("Rscript"), "-e", script).Succeeded().Output;

        var row = Row(
            data.Associate(
                sheet,
                ["--survival", "months,status", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]
            ),
            "months"
        );

        AssertClose(expected, Figures.Select(title => row[title]));
        Assert.Equal(pooling == "" ? "120" : "60", row["n"]);
    }

    [SkippableFact]
    public void CoxAndAdjustedRankTests_EqualStatsmodels()
    {
        var sheet = WriteSheet(4);
        var expected = Tool.Python(
            "statsmodels",
            "-c",
            $"""
            import numpy as np, pandas as pd, statsmodels.formula.api as smf
            from scipy.stats import chi2
            d = pd.read_table('{sheet}')
            cox = smf.phreg('months ~ I(score / score.std()) + age', d, status=d.status, strata=d.group, ties='efron').fit()
            ranks = ['score', 'age', 'marker']
            overall = d.assign(**d[ranks].rank())
            left = [smf.ols(name + ' ~ group + age', overall).fit().resid for name in ('score', 'marker')]
            partial = np.corrcoef(left)[0, 1]
            d[ranks] = d.groupby('group')[ranks].rank(pct=True)
            base = smf.ols('score ~ group + age', d).fit()
            def p(term):
                full = smf.ols('score ~ group + age + ' + term, d).fit()
                freedom = full.df_model - base.df_model
                return chi2.sf(base.df_resid * (1 - full.ssr / base.ssr), freedom)
            print(np.exp(cox.params[0]), cox.pvalues[0], partial, p('marker'), p('site'))
            """
        );

        var tested = data.Associate(sheet, "--survival", "months,status", "--covariate", "age");

        var (cox, marker) = (Row(tested, "months"), Row(tested, "marker"));
        AssertClose(expected, [cox["effect"], cox["p"], marker["effect"], marker["p"], Row(tested, "site")["p"]]);
    }

    [Fact]
    public void CensoredTimes_GetACaution_AndTheirOwnTest()
    {
        var sheet = Case("survival-as-number/clinical.tsv");
        Assert.Contains("--survival OS_MONTHS,OS_STATUS", data.Associate(sheet).Succeeded().Errors);

        var row = Row(data.Associate(sheet, "--survival", "OS_MONTHS,OS_STATUS"), "OS_MONTHS");

        Assert.InRange(double.Parse(row["effect"]), 0.9, 1.15);
        Assert.InRange(double.Parse(row["p"]), 0.5, 1);
    }

    [Theory]
    [InlineData("Dead", "Alive")]
    [InlineData("1:DECEASED", "0:LIVING")]
    [InlineData("Recurred/Progressed", "DiseaseFree")]
    [InlineData("TRUE", "FALSE")]
    [InlineData("2", "1")]
    [InlineData("worse", "same", "--event", "worse")]
    public void Events_AreTakenAsPeopleWriteThem(string yes, string no, params string[] flags) =>
        Assert.Equal(
            Row(data.Associate(WriteSheet(5), "--survival", "months,status"), "months"),
            Row(data.Associate(WriteSheet(5, yes, no), ["--survival", "months,status", .. flags]), "months")
        );

    [Fact]
    public void WhatCannotBeKnown_IsRefused()
    {
        data.Associate(WriteSheet(5, "worse", "same"), "--survival", "months,status").Refused("'worse'", "--event");
        var censored = data.Folder.Write("censored.tsv", File.ReadAllText(WriteSheet(5)).Replace("status", "censored"));
        data.Associate(censored, "--survival", "months,censored").Refused("either way", "--event");
        var free = data.Folder.Write("free.tsv", File.ReadAllText(WriteSheet(5)).Replace("status", "disease_free"));
        data.Associate(free, "--survival", "months,disease_free").Refused("either way", "--event");
        data.Associate(WriteSheet(5, "Dead", "Alive with disease"), "--survival", "months,status").Refused("--event");
        data.Associate(WriteSheet(5), "--survival", "months").Refused("TIME,EVENT");
        data.Associate(WriteSheet(5), "--survival", "site,status").Refused("'site'", "times");
        data.Associate(WriteSheet(5), "--survival", "months,status", "--subject", "site")
            .Refused("differ in their time");
    }

    [Fact]
    public void AnOutcomeGivenOncePerSubject_HoldsForAllItsSamples()
    {
        var sheet = WriteSheet(7);
        var lines = File.ReadLines(sheet)
            .Select((line, row) => row % 2 == 0 ? line : string.Join('\t', line.Split('\t')[..^2]) + "\t\t");
        var once = data.Folder.Write("once.tsv", string.Join('\n', lines));
        string Effect(string path) =>
            Row(data.Associate(path, "--survival", "months,status", "--subject", "patient"), "months")["effect"];

        Assert.Equal(Effect(sheet), Effect(once));
    }

    [Theory]
    [InlineData(0.01, "too few events to test")]
    [InlineData(0.12, "too few events to rely on")]
    public void FewEvents_AreSaidToBeSo(double chance, string warning) =>
        Assert.Contains(
            warning,
            data.Associate(WriteSheet(6, chance: chance), "--survival", "months,status", "--covariate", "age")
                .Succeeded()
                .Errors
        );

    [Fact]
    public void Curves_HaveTheNumbersAtRisk()
    {
        data.Associate(WriteSheet(7), "--survival", "months,status", "--out", data.Folder["os.tsv"]).Succeeded();

        var page = File.ReadAllText(data.Folder["os.survival.html"]);

        var atStart = Regex
            .Matches(page, @">(?:High|Low)</text><text[^>]*>(\d+)<")
            .Select(match => match.Groups[1].Value);
        Assert.Equal(["30", "30", "60", "60", "60", "60"], atStart.Order());
        Assert.Contains("Cell cycle", page);
    }

    [Fact]
    public void ATraitThatRestatesTheGroup_IsNamedAsSuch()
    {
        var tested = data.Associate(WriteSheet(8)).Succeeded();
        Assert.Contains("only restate the group: 'ward'", tested.Errors);
        Assert.Equal(("restates the group", "1"), (Row(tested, "ward")["measure"], Row(tested, "ward")["p"]));
    }

    [Fact]
    public void Labels_ComeFromTheCatalogue_OrFromTheUsersSets()
    {
        var members = File.ReadLines($"{data.Model}/programs.gmt").First().Split('\t')[2..];
        var sets = data.Folder.Write("own.gmt", $"=growth\t\t{string.Join('\t', members)}");
        Assert.Contains("case_1\tInterferon response\t", Tool.Train("label", data.Model).Succeeded().Output);
        Assert.Contains("shared_1\t'=growth\t", Tool.Train("label", data.Model, "--gmt", sets).Succeeded().Output);

        Tool.Train("fit", Counts, "--samples", Sheet, "--gmt", sets, "--out", data.Folder["named"]).Succeeded();

        Assert.Equal("=growth", StoredModel.Load(data.Folder["named"]).Manifest.Programs[0].Label);
        Assert.Contains($"Named for {members[0]}, ", File.ReadAllText(data.Folder["named/report.html"]));
    }

    private static void AssertClose(string expected, IEnumerable<string> actual) =>
        Assert.Equal(expected.Trim().Split(' ').Select(double.Parse), actual.Select(double.Parse), (a, b) =>
            Math.Abs((a / b) - 1) < 1e-3
        );

    // Two samples of one group are a patient's. Whole months give many ties.
    private string WriteSheet(int seed, string yes = "1", string no = "0", double chance = 0.7)
    {
        var random = new Random(seed);
        var table = TsvTable.Read($"{data.Model}/embeddings.tsv");
        List<string> lines = ["sample\tgroup\tward\tscore\tpatient\tage\tsite\tmarker\tmonths\tstatus"];
        var samples = table
            .Names()
            .Zip(table.Text("group"), table.Numbers("shared_1"))
            .OrderBy(sample => sample.Second);
        foreach (var pair in samples.Chunk(2))
        {
            var (patient, group, score) = pair[0];
            var age = Math.Round(Normal.Sample(random, 60 + (4 * score), 8));
            var hazard = Math.Exp((0.4 * score) + (0.03 * (age - 60)) + (group == "case" ? 1 : 0)) / 15;
            var months = Math.Round(Exponential.Sample(random, hazard));
            var facts =
                $"p{patient}\t{age}\tsite{random.Next(3)}\t{Normal.Sample(random, (age / 10) + (score / 3), 1):F3}"
                + $"\t{months}\t{(random.NextDouble() < chance ? yes : no)}";
            lines.AddRange(pair.Select(sample => $"{sample.First}\t{group}\tward {group}\t{sample.Third}\t{facts}"));
        }

        return data.Folder.Write($"sheet{seed}-{Guid.NewGuid():N}.tsv", string.Join('\n', lines) + "\n");
    }
}
