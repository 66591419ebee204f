using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Tests;

/// <summary>Simulated structures beyond the paper's: scattered, signed and overlapping programs.</summary>
internal sealed record PlantedPrograms
{
    public int[] GroupSizes { get; init; } = [300, 300, 300];

    public int[] Owners { get; init; } = [-1, -1, -1, -1, 0, 0, 1];

    public int Genes { get; init; } = 250;

    public double Correlation { get; init; }

    public double GroupShift { get; init; }

    public double BatchShift { get; init; }

    /// <summary>The mean count; zero for Gaussian values.</summary>
    public double Depth { get; init; }

    /// <summary>Gene j follows curve j modulo their number.</summary>
    public Func<double, double>[] Curves { get; init; } = [z => z];

    public FitSettings Settings =>
        FitSettings.Default(Depth > 0 ? Likelihood.Nb : Likelihood.Gaussian) with
        {
            Epochs = 10,
        };

    public (Cohort Cohort, double[][] Loadings) Draw()
    {
        var random = new Random(11);
        double Gauss() => Normal.Sample(random, 0, 1);
        var loadings = Owners
            .Select(_ =>
                Enumerable
                    .Range(0, Genes)
                    .Select(_ =>
                        random.Next(Genes) < 22 ? (0.7 + (0.8 * random.NextDouble())) * ((2 * random.Next(2)) - 1) : 0
                    )
                    .ToArray()
            )
            .ToArray();
        double[][] Shifts(int rows, double size) =>
            [
                .. Enumerable
                    .Range(0, rows)
                    .Select(_ => Enumerable.Range(0, Genes).Select(_ => size * Gauss()).ToArray()),
            ];
        var (groupShifts, batchShifts, baseline) = (
            Shifts(GroupSizes.Length, GroupShift),
            Shifts(2, BatchShift),
            Shifts(1, 1)[0]
        );
        var groups = GroupSizes.SelectMany((size, group) => Enumerable.Repeat(group, size)).ToArray();
        float[] Row(int group, int sample)
        {
            var (common, depth) = (Gauss(), Depth * Math.Exp(0.4 * Gauss()));
            var factors = Owners
                .Select(owner =>
                    owner < 0 || owner == group
                        ? (Math.Sqrt(1 - Correlation) * Gauss()) + (Math.Sqrt(Correlation) * common)
                        : 0
                )
                .ToArray();
            return
            [
                .. Enumerable
                    .Range(0, Genes)
                    .Select(gene =>
                    {
                        var signal = factors
                            .Select((z, factor) => loadings[factor][gene] * Curves[gene % Curves.Length](z))
                            .Sum();
                        var rest = baseline[gene] + groupShifts[group][gene] + batchShifts[sample % 2][gene];
                        return Depth > 0
                            ? Poisson.Sample(
                                random,
                                depth * Math.Exp((0.6 * signal) + rest) * Gamma.Sample(random, 10, 10)
                            )
                            : (float)(signal + rest + (0.5 * Gauss()));
                    }),
            ];
        }

        return (
            TestCohorts.From(
                groups.Select(Row),
                sample => $"group{groups[sample]}",
                BatchShift > 0 ? sample => $"batch{sample % 2}" : null
            ),
            loadings
        );
    }

    /// <summary>
    /// The lowest consensus over the owners, after checking that each has the right number of programs.
    /// </summary>
    public double Consensus(TestFit fit, double[][] loadings)
    {
        Assert.Equal(Owners, fit.Factors.Select(factor => fit.Model.Owners[factor]));
        return Owners
            .Distinct()
            .Min(owner =>
                SetOverlap
                    .Of(
                        [
                            .. loadings
                                .Where((_, factor) => Owners[factor] == owner)
                                .Select(column =>
                                    column.IndicesWhere(weight => weight != 0).Select(gene => $"g{gene}").ToHashSet()
                                ),
                        ],
                        [
                            .. fit
                                .Programs.Where(program => fit.Model.Owners[program.Factor] == owner)
                                .Select(program => program.Members.Select(member => member.Gene).ToHashSet()),
                        ]
                    )
                    .Consensus
            );
    }
}
