using MathNet.Numerics.Distributions;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Evaluation;

internal enum SimulationKind
{
    Gaussian,
    Rna,
}

/// <summary>
/// The paper's two simulations: three groups, eight shared factors and two for each group, with every third gene nonlinear.
/// The paper shows the layout of W only in figures, so the blocks here are a reading of those.
/// </summary>
internal sealed class Simulation
{
    public const int FewestGenes = 67;
    private const int SharedFactors = 8;
    private static readonly int[] Owners = [.. Enumerable.Repeat(-1, SharedFactors), 0, 0, 1, 1, 2, 2];

    private readonly Random _random;
    private readonly int[] _groups;
    private readonly double[][] _loadings;
    private readonly double[][] _factors;
    private readonly float[][] _values;

    public Simulation(SimulationKind kind, int seed, int? samples, int? genes)
    {
        _random = Draws.Source(seed, 0);
        bool counts = kind == SimulationKind.Rna;
        int count = samples ?? (counts ? 3200 : 3000);
        _groups =
        [
            .. Enumerable
                .Range(0, count)
                .Select(sample => counts ? Categorical.Sample(_random, [0.3, 0.3, 0.4]) : 3 * sample / count),
        ];
        _loadings = [.. Enumerable.Range(0, genes ?? (counts ? 5000 : 100)).Select(_ => new double[Owners.Length])];
        foreach ((int factor, int[] members) in (counts ? BlocksWithStrays() : OverlappingBlocks()).Index())
        {
            Array.ForEach(members, gene =>
                _loadings[gene][factor] = Normal.Sample(_random, (counts ? 10 : 8) + (Owners[factor] < 0 ? 0 : 2), 0.1)
            );
        }

        _factors =
        [
            .. _groups.Select(group =>
                Owners.Select(owner => owner < 0 || owner == group ? Normal.Sample(_random, 0, 0.5) : 0).ToArray()
            ),
        ];
        double[] baselines = [.. _loadings.Select(_ => Normal.Sample(_random, 0, 0.5))];
        _values = [.. _factors.Select(factors => counts ? Counts(factors, baselines) : Continuous(factors))];
    }

    public void Write(string folder)
    {
        string[] factors =
        [
            .. Owners.Select(
                (owner, factor) => $"{(owner < 0 ? ModelManifest.SharedOwner : $"group{owner + 1}")}_{factor + 1}"
            ),
        ];
        void Table(string file, string corner, IEnumerable<string> columns, int rows, Action<TsvWriter, int> write) =>
            OutputFile.WriteTsv(Path.Combine(folder, file), writer =>
            {
                writer.Row([corner, .. columns]);
                for (int row = 0; row < rows; row++)
                {
                    writer.Cell($"{corner[0]}{row + 1}");
                    write(writer, row);
                    writer.EndRow();
                }
            });

        Table("matrix.tsv", "gene", _groups.Select((_, sample) => $"s{sample + 1}"), _loadings.Length, (writer, gene) =>
            writer.Cells([.. _values.Select(sample => sample[gene])])
        );
        Table("samples.tsv", "sample", ["group"], _groups.Length, (writer, sample) =>
            writer.Cell($"group{_groups[sample] + 1}")
        );
        Table(TruthScore.LoadingsFile, "gene", factors, _loadings.Length, (writer, gene) =>
            Array.ForEach(_loadings[gene], value => writer.Cell(value))
        );
        Table(TruthScore.FactorsFile, "sample", factors, _groups.Length, (writer, sample) =>
            Array.ForEach(_factors[sample], value => writer.Cell(value))
        );
    }

    // Each factor has its own block, and the first two genes of the next.
    private int[][] OverlappingBlocks()
    {
        int size = (_loadings.Length - 2) / Owners.Length;
        return [.. Owners.Select((_, factor) => Enumerable.Range(factor * size, size + 2).ToArray())];
    }

    // Blocks of 1.5% of the genes for a shared factor and 3% for a group's, with 5% more genes drawn from the other blocks.
    private int[][] BlocksWithStrays()
    {
        int[] sizes = [.. Owners.Select(owner => _loadings.Length * (owner < 0 ? 15 : 30) / 1000)];
        return
        [
            .. sizes.Select(
                (size, factor) =>
                {
                    int[] block = [.. Enumerable.Range(sizes[..factor].Sum(), size)],
                        others = [.. Enumerable.Range(0, sizes.Sum()).Except(block)];
                    _random.Shuffle(others);
                    return (int[])[.. block, .. others[..(int)Math.Round(0.05 * size)]];
                }
            ),
        ];
    }

    private double[] Signals(double[] factors, Func<double, double> nonlinearity)
    {
        double[] bent = [.. factors.Select(nonlinearity)];
        return
        [
            .. _loadings.Select(
                (row, gene) => System.Numerics.Tensors.TensorPrimitives.Dot<double>(row, gene % 3 == 2 ? bent : factors)
            ),
        ];
    }

    private float[] Continuous(double[] factors) =>
        [
            .. Signals(factors, factor => factor * factor)
                .Select(mean => (float)Normal.Sample(_random, mean, Math.Sqrt(0.2))),
        ];

    // Shares of a log-normal library, with the mean-variance trend of Splatter (Zappia et al. 2017); Gamma(30, 30) is its χ²₆₀ / 60.
    private float[] Counts(double[] factors, double[] baselines)
    {
        double[] shares =
        [
            .. Signals(factors, factor => Math.Sin(0.75 * Math.PI * factor))
                .Zip(baselines, (signal, baseline) =>
                    MathNet.Numerics.SpecialFunctions.Log1p(Math.Exp(signal + baseline))
                ),
        ];
        double scale = LogNormal.Sample(_random, 12, 0.5) / shares.Sum();
        return
        [
            .. shares.Select(share =>
            {
                double mean = share * scale,
                    shape = Gamma.Sample(_random, 30, 30) / Math.Pow(0.1 + (1 / Math.Sqrt(mean)), 2);
                return shape > 0 && Gamma.Sample(_random, shape, shape / mean) is double rate and > 0
                    ? Poisson.Sample(_random, rate)
                    : 0f;
            }),
        ];
    }
}
