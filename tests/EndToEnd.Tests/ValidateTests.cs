using Mssvae.Shared.Models;

namespace Mssvae.EndToEnd.Tests;

public sealed class ValidateTests(Hospitals hospitals) : IClassFixture<Hospitals>
{
    private string Folder => hospitals.Cases.Folder["validation"];

    [Fact]
    public void ALikeCohort_HoldsInAll_FromTheServingFilesAlone()
    {
        using var serving = new TempFolder();
        foreach (var name in StoredModel.Load(hospitals.Model).Manifest.Files.Keys.Append("model.json"))
        {
            File.Copy($"{hospitals.Model}/{name}", serving[name]);
        }

        Validate(hospitals.Write("like", seed: 2, samples: 120), serving.Root);

        Assert.Equal("use it as it is", Verdict);
        Assert.All(Table("programs").Text("holds").Concat(Table("calls").Text("holds")), holds =>
            Assert.Equal("yes", holds)
        );
        Assert.All(
            [(0, "group"), (1, "age"), (2, "days")],
            (Action<(int, string)>)(pair => Assert.Equal("replicated", Result(pair.Item1, pair.Item2)))
        );
        Assert.DoesNotContain("reversed", Table("associations").Text("result"));
        Assert.DoesNotContain(Directory.GetFiles(serving.Root), path => File.ReadAllText(path).Contains("p1_10"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AShiftedSite_IsToldToCalibrate_AndThenPasses(bool isArray)
    {
        var said = Validate(hospitals.Write("site", seed: 2, samples: 120, shift: 1.5, isArray: isArray));
        Assert.Equal("calibrate first", Verdict);

        var command = said.Split('\n').Single(line => line.StartsWith("mssvae-train extend")).Split(' ')[1..^1];
        Tool.Train([.. command, hospitals.Cases.Folder["calibrated"], "--force"]).Succeeded();
        Validate(
            hospitals.Write("later", seed: 3, samples: 120, shift: 1.5, isArray: isArray),
            hospitals.Cases.Folder["calibrated"],
            "--source",
            "site"
        );

        Assert.Equal("use it as it is", Verdict);
    }

    [Fact]
    public void WhatIsAbsentOrReversed_IsNamed()
    {
        var said = Validate(
            hospitals.Write("other", seed: 2, samples: 120, change: scores =>
                (scores[0], scores[1], scores[2], scores[3]) = (3 - scores[0], -scores[1], scores[2], 0)
            )
        );

        Assert.Equal("no", Table("programs").Rows.Single(row => row[0] == hospitals.Program(3))[1]);
        Assert.Equal(["reversed", "reversed", "replicated"], [Result(0, "group"), Result(1, "age"), Result(2, "days")]);
        Assert.Equal("do not use it", Verdict);
        Assert.Contains("calls of 'state' do not carry over", said);
    }

    [Fact]
    public void GenesThatWereShuffledOrNotMeasured_DoNotHold_ThoughTheSamplesDifferInLevel()
    {
        var rows = File.ReadAllLines(hospitals.Write("site", seed: 2, samples: 120).Matrix)
            .Select(line => line.Split('\t'))
            .ToArray();
        var random = new Random(1);
        string Row(string[] cells, int gene)
        {
            var values = cells[1..].Select((cell, sample) => double.Parse(cell) + Math.Sin(sample)).ToArray();
            random.Shuffle(values.AsSpan(0, gene is < 30 or 31 ? values.Length : 0));
            return $"{cells[0]}\t{string.Join('\t', values)}";
        }

        var lines = rows[1..].Select(Row).Where((_, gene) => gene / 30 != 3).Prepend(string.Join('\t', rows[0]));
        Tool.Train(
                "validate",
                hospitals.Model,
                hospitals.Cases.Folder.Write("shuffled.tsv", string.Join('\n', lines)),
                "--one-group",
                "--out",
                Folder
            )
            .Succeeded();

        var programs = Enumerable
            .Range(0, 4)
            .Select(planted => Table("programs").Rows.Single(row => row[0] == hospitals.Program(planted)))
            .ToArray();
        Assert.Equal(["no", "yes", "yes", "unsure"], programs.Select(row => row[1]));
        Assert.Equal("g31", programs[1][^1]);
        Assert.Contains("says nothing of 'state', 'days'", string.Concat(Table("verdict").Text("reason")));
    }

    [Fact]
    public void ASmallCohort_IsTooSmallToJudge_AndReversesNothing()
    {
        Validate(hospitals.Write("small", seed: 5, samples: 12, change: scores => scores[1] *= 0.5));

        Assert.Contains("too-small", Table("associations").Text("result"));
        Assert.DoesNotContain("reversed", Table("associations").Text("result"));
    }

    [Fact]
    public void AModelOfFormat3_IsValidatedToo_AndNoModelIsWrittenOver()
    {
        string[] arguments =
        [
            "validate",
            "tests/Fixtures/format-3/c39bd91/covariate",
            "tests/Fixtures/format-2/e775194/study.tsv.gz",
            "--one-group",
            "--out",
        ];

        Tool.Train([.. arguments, hospitals.Model]).Refused("a file or a model");
        Tool.Train([.. arguments, Folder]).Succeeded();
        Assert.Equal(["yes", "yes"], Table("programs").Text("holds")[..2]);
    }

    [Fact]
    public void TheModelsOwnSamples_OrOneSubjects_AreCalledNoValidation()
    {
        var resaved = hospitals.Cases.Folder.Write("resaved.tsv", File.ReadAllText(hospitals.First.Matrix) + "\n");
        var other = hospitals.Write("other", seed: 2, samples: 40);

        Assert.Contains("with these very files", Validate(hospitals.First));
        Assert.Contains("160 names of this cohort's", Validate(hospitals.First with { Matrix = resaved }));
        Assert.DoesNotContain("no independent validation", Validate(other, null, "--subject", "site"));
        Assert.Contains(Table("verdict").Text("reason"), reason => reason.Contains("that subject alone"));
    }

    [Fact]
    public void TheEventThatLearnWasTold_HoldsInValidate()
    {
        Hospitals.Cohort Flipped(Hospitals.Cohort cohort) =>
            cohort with
            {
                Sheet = hospitals.Cases.Folder.Write(
                    "flipped.tsv",
                    string.Join(
                        '\n',
                        File.ReadLines(cohort.Sheet)
                            .Select(line => line.Split('\t'))
                            .Select(row =>
                                $"{row[0]}\t{row[1]}\t{row[4]}\t{row[5] switch { "0" => "1", "1" => "0", _ => "state" }}"
                            )
                    )
                ),
            };
        var model = hospitals.Cases.Folder["told"];
        Tool.Train(
                "learn",
                hospitals.Model,
                hospitals.First.Matrix,
                "--samples",
                Flipped(hospitals.First).Sheet,
                "--survival",
                "days,state",
                "--event",
                "0",
                "--out",
                model
            )
            .Succeeded();

        Assert.Contains("the event is '0'", Validate(Flipped(hospitals.Write("like", seed: 2, samples: 120)), model));
        Assert.Equal("replicated", Result(2, "days"));
    }

    private string Verdict => Table("verdict").Names()[0];

    private TsvTable Table(string name) => TsvTable.Read($"{Folder}/{name}.tsv");

    private string Result(int planted, string column) =>
        Table("associations").Rows.Single(row => row[0] == hospitals.Program(planted) && row[1] == column)[3];

    private string Validate(Hospitals.Cohort cohort, string model = null, params string[] flags) =>
        Tool.Train([
                "validate",
                model ?? hospitals.Model,
                cohort.Matrix,
                "--samples",
                cohort.Sheet,
                .. flags,
                "--out",
                Folder,
            ])
            .Succeeded()
            .Errors;
}
