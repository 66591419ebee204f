using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Mssvae.Shared.Models;

namespace Mssvae.EndToEnd.Tests;

/// <summary>`learn`, signatures and shares, on counts in which three kinds differ in a program and in genes of their own.</summary>
public sealed class CallTests(CallTests.Kinds kinds) : IClassFixture<CallTests.Kinds>
{
    private BaseModel Cases => kinds.Cases;

    [Fact]
    public void ACall_IsRight_MovesNoScore_AndSaysWhy()
    {
        var before = Cases.Embed(kinds.Model, kinds.New.Matrix).Table;
        var after = Cases.Embed(kinds.Learnt, kinds.New.Matrix, "--explain").Table;

        Assert.Equal(before.Text("shared_1"), after.Text("shared_1"));
        Assert.Equal(before.Header, after.Header.Take(before.Header.Count));
        Assert.InRange(Right(after), 0.9, 1);
        Assert.All(Enumerable.Range(0, after.Rows.Count), row =>
            Assert.Equal(1, "abc".Sum(level => after.Numbers($"p:kind={level}")[row]), 1e-5)
        );
        var ofKindB = after.Text("why:kind").Where((_, row) => after.Text("call:kind")[row] == "b").ToArray();
        Assert.InRange(
            ofKindB.Count(why => why.Split('|').Any(reason => reason.StartsWith("b_marker") && reason.Contains('+'))),
            0.9 * ofKindB.Length,
            ofKindB.Length
        );
        Assert.Contains("no diagnosis", File.ReadAllText($"{kinds.Learnt}/report.html"));
    }

    [Theory]
    [InlineData(0.1, 1)]
    [InlineData(1, 0.02)]
    public void FewerGenesOrReads_WidenTheSets_WhichStillHold(double genes, double depth)
    {
        var whole = Cases.Embed(kinds.Learnt, kinds.New.Matrix).Table;
        var less = Cases.Embed(kinds.Learnt, kinds.Write("less", seed: 2, genes, depth).Matrix).Table;

        Assert.InRange(Covered(less), 0.87, 1);
        Assert.True(Singles(less) < Singles(whole) - 0.05, $"{Singles(less)} and {Singles(whole)}");
    }

    [Fact]
    public void ShuffledLabels_GiveChanceAndWideSets_ThoughTheFitHadThemAsGroups()
    {
        var model = Cases
            .Fit("shuffled", kinds.Training.Matrix, "--samples", kinds.Training.Sheet, "--group", "random")
            .Model;
        var (learnt, errors) = kinds.Learn(model, "chance", "--predict", "random");

        Assert.Empty(TsvTable.Read($"{model}/signatures.tsv").Rows);
        Assert.InRange(Promise(learnt).Accuracy.Value, 0.15, 0.45);
        Assert.Contains("no better than chance", errors);
        Assert.InRange(
            Cases.Embed(learnt, kinds.New.Matrix).Table.Text("set:random").Count(set => !set.Contains('|')),
            0,
            6
        );
    }

    [Fact]
    public void LabelsOfSubjects_AreTriedOnOtherSubjects()
    {
        var (leaky, errors) = kinds.Learn(kinds.Model, "leaky", "--predict", "of_donor");

        Assert.InRange(Promise(leaky).Accuracy.Value, 0.75, 1);
        Assert.Contains("Give --subject donor", errors);
        Assert.False(
            Promise(kinds.Learn(kinds.Model, "honest", "--predict", "of_donor", "--subject", "donor").Model).BeatsChance
        );
    }

    [Fact]
    public void ALabelThatIsABatch_IsWarnedOf_AndPromisesNothing()
    {
        var (learnt, errors) = kinds.Learn(kinds.Model, "confounded", "--predict", "kind", "--batch", "ward");
        var model = Cases
            .Fit(
                "wards",
                kinds.Training.Matrix,
                "--samples",
                kinds.Training.Sheet,
                "--group",
                "kind",
                "--batch",
                "ward"
            )
            .Model;

        Assert.Contains("cannot be told from the batches", errors);
        Assert.False(Promise(learnt).BeatsChance);
        Assert.Equal(0, Singles(Cases.Embed(learnt, kinds.New.Matrix).Table));
        Assert.Contains("cannot be told from its batches", File.ReadAllText($"{model}/report.html"));
    }

    [Fact]
    public void ABatchOfTwoSamples_SpoilsNoCall()
    {
        var (learnt, errors) = kinds.Learn(kinds.Model, "stray", "--predict", "kind", "--batch", "run");

        Assert.Equal(Promise(kinds.Learnt).Accuracy, Promise(learnt).Accuracy);
        Assert.Contains("say nothing of a new batch", errors);
    }

    [Fact]
    public void ASampleOfNoLevel_OrAFlaggedOne_GetsNoSingleAnswer()
    {
        var (learnt, errors) = kinds.Learn(kinds.Model, "two", "--predict", "b_or_c");
        var table = Cases.Embed(learnt, kinds.New.Matrix).Table;
        var flagged = Cases.Embed(kinds.Learnt, kinds.Write("deep", seed: 2, depth: 100).Matrix).Table;

        Assert.Contains("left out 60 samples", errors);
        Assert.InRange(table.Text("set:b_or_c").Where((set, row) => row % 3 == 0 && !set.Contains('|')).Count(), 0, 6);
        Assert.Contains("like-no-level", table.Text("caution:b_or_c"));
        Assert.All(flagged.Text("caution:kind"), caution => Assert.Equal("flagged", caution));
        Assert.Equal(0, Singles(flagged));
    }

    [Fact]
    public void ARisk_FollowsTheHazard_BesideACall_AndOutlastsAnExtension()
    {
        var learnt = kinds.Learn(kinds.Learnt, "risk", "--survival", "days,died").Model;
        Tool.Train(
                "extend",
                learnt,
                kinds.New.Matrix,
                "--samples",
                kinds.New.Sheet,
                "--batch",
                "site",
                "--out",
                Cases.Folder["extended"]
            )
            .Succeeded();

        var table = Cases.Embed(learnt, kinds.New.Matrix).Table;
        var extended = Cases.Embed(Cases.Folder["extended"], kinds.New.Matrix, "--source", "training").Table;

        var hazards = TsvTable.Read(kinds.New.Sheet).Numbers("log_hazard");
        Assert.InRange(Correlation.Pearson(hazards, table.Numbers("risk:days")), 0.7, 1);
        Assert.InRange(table.Numbers("risk:days").StandardDeviation(), 0.5, 1.3);
        Assert.InRange(table.Numbers("risk_percentile:days").Median(), 35, 65);
        Assert.InRange(Right(table), 0.9, 1);
        Assert.Equal(table.Numbers("risk:days"), extended.Numbers("risk:days"), (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Fact]
    public void Signatures_HaveTheMarkers_AndSharesFollowThem_InAMixtureToo()
    {
        var signatures = TsvTable.Read($"{kinds.Model}/signatures.tsv").Rows;
        var table = Cases.Embed(kinds.Model, kinds.New.Matrix, "--details").Table;
        var mixed = Cases.Embed(kinds.Model, kinds.Write("mixed", seed: 3, isMixed: true).Matrix, "--details").Table;

        string[] UpIn(string group) =>
            [.. signatures.Where(row => row[0] == group && row[3] == "up").Select(row => row[1])];
        Assert.InRange(UpIn("b").Length, 12, 15);
        Assert.All(UpIn("b"), gene => Assert.StartsWith("b_marker", gene));
        Assert.Equal(1, table.Numbers("share:b").Where((_, row) => row % 3 == 1).Average(), 0.2);
        Assert.Equal(0, table.Numbers("share:b").Where((_, row) => row % 3 != 1).Average(), 0.2);
        Assert.All(table.Numbers("share_sd:b"), deviation => Assert.InRange(deviation, 0.01, 0.3));
        Assert.All(["share:b", "share:c"], column => Assert.Equal(0.55, mixed.Numbers(column).Average(), 0.2));
    }

    [Fact]
    public void Percentiles_AreAmongTheReferenceGroup_AndHoldNoSamplesScore()
    {
        var table = Cases.Embed(kinds.Model, kinds.New.Matrix, "--reference", "b").Table;
        var raised = table
            .Header.Where(name => name.StartsWith("shared_"))
            .MaxBy(name => table.Numbers(name).Where((_, row) => row % 3 == 0).Average());

        Assert.Equal(50, table.Numbers($"percentile:{raised}").Where((_, row) => row % 3 == 1).Average(), 10.0);
        Assert.InRange(table.Numbers($"percentile:{raised}").Where((_, row) => row % 3 == 0).Average(), 95, 100);
        Assert.DoesNotContain(
            TsvTable.Read($"{kinds.Model}/embeddings.tsv").Text(raised),
            File.ReadAllText($"{kinds.Model}/percentiles.tsv").Contains
        );
        Tool.Infer("embed", kinds.Model, kinds.New.Matrix, "--reference", "well", "--out", "-")
            .Refused("'well'", "'a', 'b', 'c'");
    }

    [Theory]
    [InlineData("--predict days", "different numbers")]
    [InlineData("--predict site", "of one level")]
    [InlineData("--predict kind --survival days,died", "one of --predict and --survival")]
    [InlineData("--predict kind --subject ward", "only 3 subjects")]
    [InlineData("--predict absent", "no column 'absent'")]
    public void WhatCannotBeLearnt_IsRefused(string flags, string fault) =>
        Tool.Train([
                "learn",
                kinds.Model,
                kinds.Training.Matrix,
                "--samples",
                kinds.Training.Sheet,
                .. flags.Split(' '),
                "--out",
                Cases.Folder["none"],
            ])
            .Refused(fault);

    [Fact]
    public void AStoredModelOfFormat3_LearnsToo_AndAnEarlierOneIsRefused()
    {
        var data = "tests/Fixtures/format-2/e775194";
        string[] cohort =
        [
            $"{data}/training.tsv.gz",
            "--samples",
            $"{data}/training-sheet.tsv",
            "--predict",
            "group",
            "--out",
            Cases.Folder["old"],
        ];

        Tool.Train(["learn", $"{data}/plain", .. cohort]).Refused("cannot learn a call", "Fit it again");
        Tool.Train(["learn", "tests/Fixtures/format-3/c39bd91/covariate", .. cohort]).Succeeded();
        Assert.All(Cases.Embed(Cases.Folder["old"], cohort[0]).Table.Text("set:group"), set =>
            Assert.Equal(["case", "control"], set.Split('|').Order())
        );
    }

    private static Performance Promise(string model) => StoredModel.Load(model).Manifest.Predictors[^1].Promise;

    private static double Share(string[] cells, Func<string, string, bool> holds) =>
        cells.Select((cell, row) => holds(cell, $"{"abc"[row % 3]}") ? 1.0 : 0).Average();

    private static double Right(TsvTable table) => Share(table.Text("call:kind"), (call, truth) => call == truth);

    private static double Covered(TsvTable table) => Share(table.Text("set:kind"), (set, truth) => set.Contains(truth));

    private static double Singles(TsvTable table) => Share(table.Text("set:kind"), (set, _) => set.Length == 1);

    /// <summary>Kind a is high in the first program. Kinds b and c have 15 markers each. A donor has six samples, and a level of its own in some genes.</summary>
    public sealed class Kinds : IDisposable
    {
        private const int Samples = 180;

        public Kinds()
        {
            (Training, New) = (Write("training", seed: 1), Write("new", seed: 2));
            Model = Cases.Fit("model", Training.Matrix, "--samples", Training.Sheet, "--group", "kind").Model;
            Learnt = Learn(Model, "learnt", "--predict", "kind").Model;
        }

        public BaseModel Cases { get; } = new();

        public (string Matrix, string Sheet) Training { get; }

        public (string Matrix, string Sheet) New { get; }

        public string Model { get; }

        public string Learnt { get; }

        public (string Model, string Errors) Learn(string model, string name, params string[] flags) =>
            (
                Cases.Folder[name],
                Tool.Train([
                        "learn",
                        model,
                        Training.Matrix,
                        "--samples",
                        Training.Sheet,
                        .. flags,
                        "--error-rate",
                        "0.1",
                        "--out",
                        Cases.Folder[name],
                    ])
                    .Succeeded()
                    .Errors
            );

        public (string Matrix, string Sheet) Write(
            string name,
            int seed,
            double genes = 1,
            double depth = 1,
            bool isMixed = false
        )
        {
            var random = new Random(seed);
            double[] Normals(int count) => [.. Normal.Samples(random, 0, 1).Take(count)];
            var (first, second) = (Normals(Samples), Normals(Samples));
            string Row(int gene)
            {
                var marks = gene switch
                {
                    >= 60 and < 75 => 1,
                    >= 75 and < 90 => 2,
                    _ => -1,
                };
                var donors = Normals(Samples / 6);
                double Mean(int sample, int kind) =>
                    depth
                    * 20
                    * Math.Exp(
                        gene switch
                        {
                            < 30 => 0.4 * (first[sample] + (kind == 0 ? 5 : 0)),
                            < 60 => 0.6 * second[sample],
                            < 90 => kind == marks ? 0.5 : 0,
                            _ => 0.25 * donors[sample / 6],
                        }
                    );
                double Expected(int sample) =>
                    isMixed ? (Mean(sample, 1) + Mean(sample, 2)) / 2 : Mean(sample, sample % 3);
                var counts = Enumerable
                    .Range(0, Samples)
                    .Select(sample => Poisson.Sample(random, Expected(sample) * Gamma.Sample(random, 10, 10)));
                return $"{(marks < 0 ? "g" : $"{"abc"[marks]}_marker")}{gene}\t{string.Join('\t', counts)}";
            }

            string Facts(int sample)
            {
                var (kind, days) = ("abc"[sample % 3], Exponential.Sample(random, Math.Exp(second[sample])));
                return $"{name}{sample}\t{kind}\t{(kind == 'a' ? "" : kind)}\tw{kind}\tr{random.Next(3)}\td{sample / 6}\tx{sample / 6 % 2}\t{name}\t{Math.Min(days, 2)}\t{(days < 2 ? 1 : 0)}\t{second[sample]}\t{(sample < 2 ? "pilot" : "main")}";
            }

            var samples = Enumerable.Range(0, Samples);
            var rows = Enumerable.Range(0, 400).Where(gene => gene % (1 / genes) < 1).Select(Row);
            return (
                Cases.Folder.Write(
                    $"{name}.tsv",
                    string.Join(
                        '\n',
                        rows.Prepend($"gene\t{string.Join('\t', samples.Select(sample => $"{name}{sample}"))}")
                    )
                ),
                Cases.Folder.Write(
                    $"{name}-sheet.tsv",
                    string.Join(
                        '\n',
                        samples
                            .Select(Facts)
                            .Prepend(
                                "sample\tkind\tb_or_c\tward\trandom\tdonor\tof_donor\tsite\tdays\tdied\tlog_hazard\trun"
                            )
                    )
                )
            );
        }

        public void Dispose() => Cases.Dispose();
    }
}
