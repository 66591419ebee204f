using Mssvae.Training.Evaluation;

namespace Mssvae.Training.Tests;

public class EvaluationTests
{
    [Theory]
    [InlineData(5, 5)]
    [InlineData(3, 6)]
    [InlineData(6, 4)]
    public void Assignment_EqualsExhaustiveSearch(int rows, int columns)
    {
        for (var seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            var scores = Enumerable
                .Range(0, rows)
                .Select(_ => Enumerable.Range(0, columns).Select(_ => random.Next(9) / 8.0).ToArray())
                .ToArray();
            double Best(int row, int[] free) =>
                row == rows
                    ? 0
                    : free.Select(column => scores[row][column] + Best(row + 1, [.. free.Except([column])]))
                        .Append(Best(row + 1, free))
                        .Max();
            var pairs = Assignment.Best(rows, columns, (row, column) => scores[row][column]);
            Assert.Equal(
                Best(0, [.. Enumerable.Range(0, columns)]),
                pairs.Sum(pair => scores[pair.Row][pair.Column]),
                1e-12
            );
            Assert.Equal(Math.Min(rows, columns), pairs.Select(pair => pair.Row).Distinct().Count());
        }
    }

    [Fact]
    public void SetOverlap_ExtraSet_LowersConsensusAndRelevanceButNotRecovery() =>
        Assert.Equal(
            new SetOverlap(0.5, 0.75, 1),
            SetOverlap.Of(
                [
                    ["a", "b"],
                ],
                [
                    ["a", "b"],
                    ["a"],
                ]
            )
        );

    [Fact] // sklearn's average_precision_score([1, 0, 1, 0, 1], [3, 2, 2, 0, 0])
    public void AreaUnderPrecisionRecall_WithTies_MatchesScikitLearn() =>
        Assert.Equal(
            0.7555555556,
            TruthScore.AreaUnderPrecisionRecall([("a", 3), ("b", 2), ("c", 2), ("d", 0), ("e", 0)], ["a", "c", "e"]),
            1e-9
        );

    [Fact]
    public void Disentanglement_IsOneForTheTruthAndLowForARotation()
    {
        double[][] truth =
        [
            .. Enumerable.Range(0, 2).Select(seed => Draws.Normal(Draws.Source(seed, 0), 500, 1).ToDoubles()),
        ];
        Assert.InRange(Disentanglement.Score(truth, [truth[1], truth[0]]), 0.99, 1);
        Assert.InRange(
            Disentanglement.Score(
                truth,
                [
                    [.. truth[0].Zip(truth[1], (a, b) => a + b)],
                    [.. truth[0].Zip(truth[1], (a, b) => a - b)],
                ]
            ),
            0,
            0.05
        );
    }
}
