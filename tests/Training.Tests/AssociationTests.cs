using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Tests;

public class AssociationTests
{
    private static readonly double[] Scores = [0.3, -1.2, 2.5, 0.3, 1.1, -0.4, 0.9, 3.8, -2, 0.05, 1.7, -0.8];
    private static readonly double[] Ages = [41, 35, 62, 50, 50, 44, 39, 71, 30, 55, 58, 47];

    // scipy.stats.spearmanr, and 2 * norm.sf(rho * sqrt(11))
    [Fact]
    public void Numbers_MatchSciPy()
    {
        var result = RankTests.Run(Seen(Scores, Ages), isNumeric: true);
        Assert.Equal(0.7877192982, result.Effect, 1e-9);
        Assert.Equal(0.0089864458, result.PValue, 1e-9);
    }

    // scipy.stats.kruskal, and mannwhitneyu for the effect
    [Fact]
    public void Categories_MatchSciPy()
    {
        Assert.Equal(0.0103066005, Categorical(Scores, [0, 1, 2, 0, 2, 1, 0, 2, 1, 0, 2, 0]).PValue, 1e-9);
        var ofTwo = Categorical(Scores, [.. Ages.Select(age => age > 48 ? 1.0 : 0)]);
        Assert.Equal(0.0200223868, ofTwo.PValue, 1e-9);
        Assert.Equal(0.8055555556, ofTwo.Effect, 1e-9);
        Assert.Equal(1, ofTwo.Level);
    }

    // scipy.stats.ttest_rel
    [Fact]
    public void TraitWithinSubjects_MatchesSciPysPairedTest()
    {
        var seen = Seen(Scores, [.. Scores.Select((_, sample) => sample % 2)]);
        var result = SubjectTests.Run(seen, [.. seen.Samples.Chunk(2)], isNumeric: false);
        Assert.Equal(
            [0.4583333333, -1.9777177704, 2.8943844371, 0.6490750278],
            [result.Effect, result.Lowest, result.Highest, result.PValue],
            (a, b) => Math.Abs(a - b) < 1e-6
        );
    }

    [Fact]
    public void AFewMatchedPairs_AreTested_WhereTheOthersAreAllAlike()
    {
        var random = new Random(1);
        double[] isNormal = [.. Enumerable.Range(0, 50).Select(sample => sample < 20 ? sample % 2 : 0)];
        var seen = Seen([.. isNormal.Select(level => Normal.Sample(random, 3 * level, 1))], isNormal);

        var result = SubjectTests.Run(
            seen,
            [.. seen.Samples[..20].Chunk(2), .. seen.Samples[20..].Chunk(1)],
            isNumeric: false
        );

        Assert.InRange(3, result.Lowest, result.Highest);
    }

    // statsmodels' fdr_bh
    [Fact]
    public void Adjustment_IsBenjaminiAndHochbergs() =>
        Assert.Equal([0.04, 0.16 / 3, 0.16 / 3, 0.2], FalseDiscoveries.Adjust([0.01, 0.04, 0.03, 0.2]), (a, b) =>
            Math.Abs(a - b) < 1e-12
        );

    [Fact]
    public void Intervals_CoverTheTrueEffect()
    {
        var random = new Random(1);
        double[] levels = [.. Enumerable.Range(0, 30).Select(unit => unit < 12 ? 1.0 : 0)];
        var truth = (2 * Normal.CDF(0, Math.Sqrt(2), 1.5)) - 1;
        var covered = Enumerable
            .Range(0, 1000)
            .Select(_ => Categorical([.. levels.Select(level => Normal.Sample(random, 1.5 * level, 1))], levels))
            .Count(result => result.Level == 1 && result.Lowest < truth && truth < result.Highest);
        Assert.InRange(covered, 930, 990);
    }

    [Fact]
    public void TraitsDrawnPerSubject_AreSignificantAtTheStatedRate_OnlyIfTheSubjectIsTheUnit()
    {
        const int Subjects = 20,
            Cells = 15,
            Programs = 4,
            Sheets = 400;
        var random = new Random(2);
        var subjectOfCell = Enumerable.Range(0, Subjects * Cells).Select(cell => cell / Cells).ToArray();
        Labels PerSubject(Func<string> draw) =>
            Labels.From(Enumerable.Range(0, Subjects).Select(_ => draw()).ToArray().Pick(subjectOfCell));
        var subjects = Labels.From([.. subjectOfCell.Select(subject => $"p{subject}")]);
        var levels = Enumerable.Range(0, Subjects * Programs).Select(_ => LogNormal.Sample(random, 0, 1)).ToArray();
        float[] scores =
        [
            .. subjectOfCell.SelectMany(subject =>
                Enumerable
                    .Range(0, Programs)
                    .Select(program => (float)Normal.Sample(random, levels[(subject * Programs) + program], 0.3))
            ),
        ];
        var table = new ScoreTable([], ["a", "b", "c", "d"], new(scores, subjectOfCell.Length, Programs), subjects);

        double Rate(Labels units) =>
            Enumerable
                .Range(0, Sheets)
                .Average(_ =>
                {
                    Trait[] traits =
                    [
                        new("number", PerSubject(() => $"{random.NextDouble()}")),
                        new("two", PerSubject(() => random.Next(4) == 0 ? "yes" : "no")),
                        new("three", PerSubject(() => $"kind{random.Next(3)}")),
                        new("per cell", Labels.From([.. subjectOfCell.Select(_ => $"type{random.Next(3)}")])),
                    ];
                    return Associations
                        .Test(table, traits, new(Labels.None(subjectOfCell.Length), units, []), [])
                        .GroupBy(row => row.Column)
                        .Where(column => column.Key != "per cell")
                        .Average(column => column.Any(row => row.AdjustedPValue < Association.Significance) ? 1.0 : 0);
                });

        Assert.InRange(Rate(subjects), 0.001, 0.05);
        Assert.InRange(Rate(null), 0.8, 1);
    }

    // The group moves the score, the trait and the hazard, and age moves the score and the other two as well.
    [Theory]
    [InlineData(true, 0.03, 0.07)]
    [InlineData(false, 0.5, 1)]
    public void RandomTraits_WhereGroupsAndAgesDiffer_AreSignificantAtTheStatedRate(
        bool adjusts,
        double least,
        double most
    )
    {
        const int Samples = 150;
        var random = new Random(3);
        double[] Draw(Func<int, double> value) => [.. Enumerable.Range(0, Samples).Select(value)];
        Trait Column(Func<int, double> value, string prefix = "") =>
            new("column", Labels.From([.. Draw(value).Select(number => $"{prefix}{number:R}")]));
        static int Group(int sample) => Math.Min(2, sample / 30);
        var groups = adjusts ? Column(sample => Group(sample), "group").Labels : Labels.None(Samples);

        double[] PValues(int _)
        {
            var ages = Draw(_ => Normal.Sample(random, 0, 1));
            double Cause(int sample) => Group(sample) + (0.5 * ages[sample]);
            var scores = Draw(sample => Cause(sample) + Normal.Sample(random, 0, 1 + Group(sample)));
            var table = new ScoreTable([], ["a"], new([.. scores.Select(score => (float)score)], Samples, 1), groups);
            var design = new StudyDesign(groups, null, adjusts ? [Column(sample => ages[sample])] : []);
            Trait[] traits =
            [
                Column(sample => Normal.Sample(random, Cause(sample), 1)),
                Column(sample => Math.Clamp(Math.Round(Normal.Sample(random, Cause(sample), 1)), 0, 2), "stage"),
            ];
            var times = Draw(sample => Exponential.Sample(random, Math.Exp(Cause(sample) - 1)));
            var outcome = new Findings.Outcome(
                "time",
                [.. times.Select(time => Math.Min(1, time))],
                [.. times.Select(time => time < 1)]
            );
            var survival = SurvivalTests.Run(table, outcome, design, new Notices())[0].Row;
            return [.. Associations.Test(table, traits, design, []).Append(survival).Select(row => row.Test.PValue)];
        }

        var draws = Enumerable.Range(0, 1500).Select(PValues).ToArray();
        Assert.All([0, 1, 2], test => Assert.InRange(draws.Average(p => p[test] < 0.05 ? 1.0 : 0), least, most));
    }

    [Fact]
    public void TheLevelThatStandsOut_MayBeTheSmallest()
    {
        var random = new Random(4);
        double[] levels =
        [
            .. Enumerable
                .Range(0, 2000)
                .Select(cell =>
                    cell < 15 ? 0.0
                    : cell < 1000 ? 1
                    : 2
                ),
        ];
        double[] means = [5, -0.4, 0];
        var result = Categorical([.. levels.Select(level => Normal.Sample(random, means[(int)level], 1))], levels);
        Assert.Equal(0, result.Level);
    }

    private static Observations Seen(double[] scores, double[] values) =>
        new StudyDesign(Labels.None(scores.Length), null, []).Observe(scores, values);

    private static TestResult Categorical(double[] scores, double[] levels) =>
        RankTests.Run(Seen(scores, levels), isNumeric: false);
}
