using MathNet.Numerics.Distributions;
using Column = MathNet.Numerics.LinearAlgebra.Vector<double>;
using Table = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Training.Tests;

public sealed class FactorSelectionTests
{
    private const int Samples = 150;

    // Fewer factors than a vector has lanes, as many, and some more, whichever width the processor has.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(11)]
    public void EachGenesFactors_AreThoseOfPlainForwardSelection(int count)
    {
        using var scope = torch.NewDisposeScope();
        var basis = Basis(count);
        var columns = Dense(basis.Columns);
        var genes = Dense(basis.Data.Values.Columns([.. Enumerable.Range(0, basis.Data.Genes)]));
        var selection = new FactorSelection(basis, basis.Gram);

        int[][] chosen =
        [
            .. genes.EnumerateColumns().Select((gene, at) => selection.Choose(at, gene * gene).ToArray()),
        ];

        Assert.Equal(genes.EnumerateColumns().Select(gene => Forward(basis, columns, gene)), chosen);
        Assert.Contains(chosen, factors => factors.Length == 0);
        Assert.InRange(chosen.Max(factors => factors.Length), Math.Min(count, 4), 8);
    }

    /// <summary>The vectors' width is fixed when a process starts, so each other width takes a process of its own.</summary>
    [SkippableTheory]
    [InlineData("128")]
    [InlineData("512")]
    public void TheSame_AtAnotherWidthOfVector(string bits)
    {
        var tests = typeof(FactorSelectionTests).Assembly.Location;
        var outcome = Tool.Prepare(Tool.Installed("dotnet"), "test", tests, "--filter", "PlainForwardSelection")
            .With(("DOTNET_MaxVectorTBitWidth", bits))
            .Run();

        Assert.Matches(@"Failed: +0, Passed: +5,", outcome.Succeeded().Output);
    }

    // Every step refits the gene from nothing, for every factor that could come next.
    private static int[] Forward(FactorBasis basis, Table columns, Column gene)
    {
        double Left(IEnumerable<int> used)
        {
            Column[] some = [.. used.Select(columns.Column)];
            var design = some.Length == 0 ? null : Table.Build.DenseOfColumnVectors(some);
            var residual = design is null ? gene : gene - (design * design.QR().Solve(gene));
            return residual * residual;
        }

        List<int> chosen = [];
        while (chosen.Count < Math.Min(8, basis.Count))
        {
            var earlier = Gram.SplineColumns(chosen);
            var before = Left(earlier);
            double Odds(int factor)
            {
                double Gain(int[] added) => Samples / 2.0 * Math.Log(before / Left([.. earlier, .. added]));
                var perColumn = Math.Log(basis.Reach(factor)) / 2;
                var line = Gain(Gram.LinearColumns([factor])) - perColumn;
                var curve = Gain(Gram.SplineColumns([factor])) - (SplineBasis.Size * perColumn);
                return Math.Log(Math.Exp(line) + Math.Exp(curve)) + FactorSelection.LogPriorOdds;
            }

            var best = Enumerable.Range(0, basis.Count).Except(chosen).MaxBy(Odds);
            if (Odds(best) <= 0)
            {
                break;
            }

            chosen.Add(best);
        }

        return [.. chosen];
    }

    // Correlated factors, of which the third is one group's. A gene follows up to six, by a line or a curve.
    private static FactorBasis Basis(int count)
    {
        var random = new Random(count);
        var scores = Draws.Normal(random, Samples, count) + (0.5 * Draws.Normal(random, Samples, 1));
        var shapes = torch.cat([scores, scores.square(), scores.sin()], 1);
        float Weight(int gene) => random.Next(3 * count) < gene % 7 ? (float)Normal.Sample(random, 0, 1) : 0;
        var weights = Tensors.From([.. Enumerable.Range(0, 3 * count * 70).Select(Weight)], 3 * count, 70);
        var values = shapes.mm(weights) + Draws.Normal(random, Samples, 70);
        var cohort = TestCohorts.From(values.ToRows(), sample => $"group{sample % 2}");
        var data = new CenteredData(cohort, FitSettings.Default(Likelihood.Gaussian), torch.CPU);
        var owners = Enumerable.Range(0, count).Select(factor => factor == 2 ? 0 : MultiStudyVae.Shared);
        return new FactorBasis(data, Factor.From(data.Center(data.Weighted(scores.Rows(data.Order))), owners));
    }

    private static Table Dense(Tensor matrix) =>
        Table.Build.DenseOfRowMajor((int)matrix.shape[0], (int)matrix.shape[1], matrix.ToDoubles());
}
