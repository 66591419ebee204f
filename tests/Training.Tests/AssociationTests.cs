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
        var result = RankTests.Numeric(Scores, Ages);
        Assert.Equal(0.7877192982, result.Effect, 1e-9);
        Assert.Equal(0.0089864458, result.PValue, 1e-9);
    }

    // scipy.stats.kruskal, and mannwhitneyu for the effect
    [Fact]
    public void Categories_MatchSciPy()
    {
        Assert.Equal(0.0103066005, RankTests.Categorical(Scores, [0, 1, 2, 0, 2, 1, 0, 2, 1, 0, 2, 0]).PValue, 1e-9);
        var ofTwo = RankTests.Categorical(Scores, [.. Ages.Select(age => age > 48 ? 1.0 : 0)]);
        Assert.Equal(0.0200223868, ofTwo.PValue, 1e-9);
        Assert.Equal(0.8055555556, ofTwo.Effect, 1e-9);
        Assert.Equal(1, ofTwo.Level);
    }

    // scipy.stats.ttest_rel
    [Fact]
    public void TraitWithinSubjects_MatchesSciPysPairedTest()
    {
        Observed[][] subjects =
        [
            .. Scores.Chunk(2).Select(pair => new Observed[] { new(pair[0], 0), new(pair[1], 1) }),
        ];
        var result = SubjectTests.Run(subjects, isNumeric: false);
        Assert.Equal(
            [0.4583333333, -1.9777177704, 2.8943844371, 0.6490750278],
            [result.Effect, result.Lowest, result.Highest, result.PValue],
            (a, b) => Math.Abs(a - b) < 1e-6
        );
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
            .Select(_ =>
                RankTests.Categorical([.. levels.Select(level => Normal.Sample(random, 1.5 * level, 1))], levels)
            )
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
                        .Test(table, traits, units)
                        .Any(row => row.AdjustedPValue < Association.Significance)
                        ? 1.0
                        : 0;
                });

        Assert.InRange(Rate(subjects), 0.001, 0.05);
        Assert.InRange(Rate(null), 0.9, 1);
    }
}
