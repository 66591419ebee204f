using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Evaluation;

internal enum SimulationKind
{
    Gaussian,
    Rna,
}

/// <summary>
/// The paper's two simulations: three groups, eight shared factors and two for each group, with every third gene
/// nonlinear.
/// </summary>
internal sealed class Simulation
{
    public const string MatrixFile = "matrix.tsv";
    public const string SheetFile = "samples.tsv";
    public const int FewestGenes = 67;
    private const int Groups = 3;
    private const int SharedFactors = 8;
    private const int AllGroups = -1;
    private const double NoiseVariance = 0.2;
    private static readonly int[] Owners = [.. Enumerable.Repeat(AllGroups, SharedFactors), 0, 0, 1, 1, 2, 2];

    private readonly Random _random;
    private readonly bool _counts;
    private readonly int[] _groups;

    // Genes by factors, samples by factors, and samples by genes.
    private readonly double[][] _loadings;
    private readonly double[][] _factors;
    private readonly float[][] _values;

    public Simulation(SimulationKind kind, int seed, int? samples, int? genes)
    {
        _random = Draws.Source(seed, 0);
        _counts = kind == SimulationKind.Rna;
        int usualSamples = _counts ? 3200 : 3000;
        int usualGenes = _counts ? 5000 : 100;

        _groups = DrawGroups(samples ?? usualSamples);
        _loadings = DrawLoadings(genes ?? usualGenes);
        _factors = [.. _groups.Select(DrawFactors)];
        double[] baselines = [.. _loadings.Select(_ => Normal.Sample(_random, 0, 0.5))];
        _values = [.. _factors.Select(factors => _counts ? DrawCounts(factors, baselines) : DrawContinuous(factors))];
    }

    public void Write(string folder)
    {
        string[] genes = [.. _loadings.Select((_, gene) => $"g{gene + 1}")];
        string[] samples = [.. _groups.Select((_, sample) => $"s{sample + 1}")];
        OutputFile.WriteTsv(Path.Combine(folder, MatrixFile), writer => WriteMatrix(writer, genes, samples));
        OutputFile.WriteTsv(Path.Combine(folder, SheetFile), writer => WriteSheet(writer, samples));
        OutputFile.WriteTsv(Path.Combine(folder, TruthScore.LoadingsFile), writer =>
            WriteByFactor(writer, "gene", genes, _loadings)
        );
        OutputFile.WriteTsv(Path.Combine(folder, TruthScore.FactorsFile), writer =>
            WriteByFactor(writer, "sample", samples, _factors)
        );
    }

    private static string GroupName(int group) => $"group{group + 1}";

    private static string FactorName(int owner, int factor)
    {
        string ownerName = owner == AllGroups ? ModelManifest.SharedOwner : GroupName(owner);
        return $"{ownerName}_{factor + 1}";
    }

    private static void WriteByFactor(TsvWriter writer, string corner, string[] names, double[][] rows)
    {
        writer.Row([corner, .. Owners.Select(FactorName)]);
        foreach ((string name, double[] row) in names.Zip(rows))
        {
            writer.Row([name, .. row]);
        }
    }

    private void WriteMatrix(TsvWriter writer, string[] genes, string[] samples)
    {
        writer.Row(["gene", .. samples]);
        foreach ((int gene, string name) in genes.Index())
        {
            writer.Cell(name);
            writer.Cells([.. _values.Select(sample => sample[gene])]);
            writer.EndRow();
        }
    }

    private void WriteSheet(TsvWriter writer, string[] samples)
    {
        writer.Row("sample", "group");
        foreach ((string sample, int group) in samples.Zip(_groups))
        {
            writer.Row(sample, GroupName(group));
        }
    }

    private int[] DrawGroups(int samples)
    {
        int[] groups = new int[samples];
        for (int sample = 0; sample < samples; sample++)
        {
            groups[sample] = _counts ? Categorical.Sample(_random, [0.3, 0.3, 0.4]) : Groups * sample / samples;
        }

        return groups;
    }

    private double[][] DrawLoadings(int genes)
    {
        int[][] blocks = _counts
            ? SimulatedBlocks.WithStrays(genes, Owners.Select(owner => owner == AllGroups), _random)
            : SimulatedBlocks.Overlapping(genes, Owners.Length);
        double sharedMean = _counts ? 10 : 8;
        double[][] loadings = [.. Enumerable.Range(0, genes).Select(_ => new double[Owners.Length])];
        foreach ((int factor, int[] members) in blocks.Index())
        {
            double mean = Owners[factor] == AllGroups ? sharedMean : sharedMean + 2;
            foreach (int gene in members)
            {
                loadings[gene][factor] = Normal.Sample(_random, mean, 0.1);
            }
        }

        return loadings;
    }

    // The factors of other groups stay at zero.
    private double[] DrawFactors(int group)
    {
        double[] factors = new double[Owners.Length];
        foreach ((int factor, int owner) in Owners.Index())
        {
            if (owner == AllGroups || owner == group)
            {
                factors[factor] = Normal.Sample(_random, 0, 0.5);
            }
        }

        return factors;
    }

    private double[] Signals(double[] factors, Func<double, double> nonlinearity)
    {
        double[] bent = [.. factors.Select(nonlinearity)];
        double[] signals = new double[_loadings.Length];
        for (int gene = 0; gene < signals.Length; gene++)
        {
            bool isNonlinear = gene % 3 == 2;
            signals[gene] = TensorPrimitives.Dot<double>(_loadings[gene], isNonlinear ? bent : factors);
        }

        return signals;
    }

    private float[] DrawContinuous(double[] factors)
    {
        double[] means = Signals(factors, factor => factor * factor);
        return [.. means.Select(mean => (float)Normal.Sample(_random, mean, Math.Sqrt(NoiseVariance)))];
    }

    // Shares of a log-normal library.
    private float[] DrawCounts(double[] factors, double[] baselines)
    {
        static double Softplus(double value) => SpecialFunctions.Log1p(Math.Exp(value));
        double[] signals = Signals(factors, factor => Math.Sin(0.75 * Math.PI * factor));
        double[] shares = [.. signals.Zip(baselines, (signal, baseline) => Softplus(signal + baseline))];
        double library = LogNormal.Sample(_random, 12, 0.5);
        double scale = library / shares.Sum();
        return [.. shares.Select(share => DrawCount(share * scale))];
    }

    // With the mean-variance trend of Splatter (Zappia et al. 2017); Gamma(30, 30) is its χ²₆₀ / 60.
    private float DrawCount(double mean)
    {
        double variation = 0.1 + (1 / Math.Sqrt(mean));
        double shape = Gamma.Sample(_random, 30, 30) / Math.Pow(variation, 2);
        double rate = shape > 0 ? Gamma.Sample(_random, shape, shape / mean) : 0;
        return rate > 0 ? Poisson.Sample(_random, rate) : 0f;
    }
}
