using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Mssvae.EndToEnd.Tests;

/// <summary>New patients who were measured less well than the cohort.</summary>
public abstract class ScoringTests(KnownCohort cohort)
{
    private static readonly int[] Programs = [0, 1, 2];

    [Fact]
    public void AllPrograms_WithNoGroup_FollowTheTrueFactors() => Assert.All(Programs, program =>
        {
            var truth = cohort.Patients.Select(patient => patient.Factors[program]);
            var scores = cohort.Complete.Numbers(cohort.Program(program));
            Assert.InRange(Math.Abs(Correlation.Pearson(truth, scores)), 0.97, 1);
        });

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void FewerGenes_MoveScoresAsFarAsTheirDeviationsSay(int every) =>
        AssertMovedAsDeviationsSay(cohort.Embed((gene, value) => gene / 2 % every == 0 ? value : double.NaN).Table);

    [Fact]
    public void Panel_ScoresTheProgramThatItCovers_AndNamesTheOthersAsUnmeasured()
    {
        var (panel, errors) = cohort.Embed(
            (gene, value) => gene is < KnownCohort.ProgramSize or >= 350 ? value : double.NaN
        );

        var (covered, unmeasured) = (cohort.Program(0), cohort.Program(1));
        Assert.InRange(Correlation.Pearson(cohort.Complete.Numbers(covered), panel.Numbers(covered)), 0.995, 1);
        Assert.All(panel.Text(unmeasured), cell => Assert.Equal("", cell));
        Assert.All(panel.Numbers($"sd:{unmeasured}"), deviation => Assert.Equal(1, deviation));
        Assert.All(panel.Text("problem"), problem => Assert.Contains("low-program-coverage", problem));
        Assert.Contains(unmeasured, errors);
    }

    [Fact]
    public void MinCoverage_StillRefuses() =>
        cohort.TryEmbed((gene, value) => gene % 2 == 0 ? value : double.NaN, "--min-coverage", "0.75").Refused("75%");

    [Fact]
    public void GenesOfNoProgram_AreRefused() =>
        cohort.TryEmbed((gene, value) => gene >= 300 ? value : double.NaN).Refused("program");

    [Fact]
    public void OneWildGene_HardlyMovesAScore()
    {
        var wild = cohort.Embed((gene, value) => gene == 4 ? (value + 10) * 100 : value).Table;
        Assert.All(Programs, program => Assert.All(Moves(wild, program), move => Assert.InRange(move, -0.2, 0.2)));
    }

    [Fact]
    public void GroupLabel_ChoosesTheColumns_AndMovesNoScore()
    {
        var unlabelled = cohort.Embed((_, value) => value).Table;
        string[] samples = [cohort.Folder["new.tsv"], "--samples", cohort.Folder["sheet.tsv"]];
        Tool.Infer(["embed", cohort.Model, .. samples, "--out", cohort.Folder["labelled.tsv"]]).Succeeded();

        var labelled = TsvTable.Read(cohort.Folder["labelled.tsv"]);
        Assert.Equal(unlabelled.Text("shared_1"), labelled.Text("shared_1"));
        Assert.Equal(
            unlabelled.Text("case_1").Zip(cohort.Patients, (score, patient) => patient.Group == "case" ? score : ""),
            labelled.Text("case_1")
        );
    }

    [Fact]
    public void TrainingSamples_GetTheScoresOfEmbeddingsTsv()
    {
        string[] samples = [cohort.Training, "--samples", cohort.Folder["sheet.tsv"]];
        Tool.Infer(["embed", cohort.Model, .. samples, "--out", cohort.Folder["again.tsv"]]).Succeeded();

        var (written, again) = (
            TsvTable.Read($"{cohort.Model}/embeddings.tsv"),
            TsvTable.Read(cohort.Folder["again.tsv"])
        );
        Assert.All(Programs.Select(cohort.Program), program =>
            Assert.All(written.Numbers(program).Zip(again.Numbers(program)), pair =>
                Assert.Equal(pair.First, pair.Second, 1e-4)
            )
        );
    }

    [Fact]
    public void Service_GivesWhatEmbedGives_AndNamesWhatWasNotMeasured()
    {
        var table = cohort.Embed((gene, value) => gene < KnownCohort.ProgramSize ? double.NaN : value).Table;
        var request = TrainedModel.Request(cohort.Folder["new.tsv"], 1);
        var labels = cohort.Patients[0].SiteAndAge.Split('\t');
        (request.AllPrograms, request.Samples[0].Batch, request.Samples[0].Covariates["age"]) = (
            true,
            labels[0],
            labels[1]
        );
        using var server = new Server(cohort.Model);

        var embedding = server.Client().Embed(request).Embeddings[0];

        Assert.Equal(["case_1"], embedding.Others.Programs);
        Assert.Equal([cohort.Program(0)], embedding.Quality.UnmeasuredPrograms);
        Assert.All([embedding.Shared, embedding.Others], factors =>
            Assert.Equal(factors.Programs.Select(program => (float)table.Numbers(program)[0]), factors.Means)
        );
    }

    /// <summary>What less data may move a score by is the variance that it adds.</summary>
    protected void AssertMovedAsDeviationsSay(TsvTable less) => Assert.All(Programs, program =>
        {
            var deviation = $"sd:{cohort.Program(program)}";
            var added = less.Numbers(deviation)
                .Zip(cohort.Complete.Numbers(deviation), (wide, narrow) => (wide * wide) - (narrow * narrow));
            var moves = Moves(less, program);
            Assert.InRange(moves.Average(), -0.08, 0.08);
            Assert.InRange(moves.RootMeanSquare() / Math.Sqrt(added.Average()), 0.6, 1.4);
        });

    private double[] Moves(TsvTable changed, int program)
    {
        var name = cohort.Program(program);
        return [.. changed.Numbers(name).Zip(cohort.Complete.Numbers(name), (after, before) => after - before)];
    }
}

public sealed class ScoringCountsTests(KnownCounts counts) : ScoringTests(counts), IClassFixture<KnownCounts>
{
    [Theory]
    [InlineData(0.1)]
    [InlineData(0.02)]
    public void FewerReads_MoveScoresAsFarAsTheirDeviationsSay(double share)
    {
        var random = new Random(3);
        AssertMovedAsDeviationsSay(counts.Embed((_, count) => Binomial.Sample(random, share, (int)count)).Table);
    }
}

public sealed class ScoringContinuousValuesTests(KnownContinuousValues values)
    : ScoringTests(values),
        IClassFixture<KnownContinuousValues>;
