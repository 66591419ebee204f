using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Mssvae.EndToEnd.Tests;

/// <summary>
/// Simulated patients on several platforms. Each program has the next 30 genes: two are in everyone, one is in the first
/// study alone, and one is in everyone but has genes that only the first study measured.
/// </summary>
public sealed class Platforms : IDisposable
{
    public const int Genes = 400;
    public const int ProgramSize = 30;
    public const int Own = 2;
    public const int Unseen = 3;

    private Random _random = new(5);
    private readonly double[] _levels;
    private readonly Lazy<Outcome> _fit;

    public Platforms()
    {
        _levels = [.. Enumerable.Range(0, Genes).Select(_ => 4 + Normal.Sample(_random, 0, 1))];
        Counts = Write("counts", 0, AsCounts);
        Array = Write("array", 1, AsIntensities);
        Ratios = Write("ratios", 2, AsRatios);
        _fit = new(() =>
            Tool.Train("fit", Counts, Array, Ratios, "--epochs", "30", "--out", Folder["model"]).Succeeded()
        );
    }

    public TempFolder Folder { get; } = new();

    public string Counts { get; }

    public string Array { get; }

    public string Ratios { get; }

    /// <summary>By sample.</summary>
    public Dictionary<string, double[]> Factors { get; } = [];

    public Outcome Fit => _fit.Value;

    public string Model => Fit is null ? null : Folder["model"];

    public static string Program(string model, int number) =>
        File.ReadLines($"{model}/programs.gmt")
            .Select(line => line.Split('\t'))
            .MaxBy(fields => fields[2..].Count(gene => int.Parse(gene[1..]) / ProgramSize == number))[0];

    public double AsCounts(int gene, double log) => Poisson.Sample(_random, Math.Exp(log));

    public static double AsIntensities(int gene, double log) => 5 + (gene % 3) + ((0.8 + (0.2 * (gene % 4))) * log);

    public double AsRatios(int gene, double log) =>
        _random.Next(50) == 0 ? double.NaN : (log - _levels[gene]) / Math.Log(10);

    /// <summary>The platform lacks every third gene, and every platform but the first the unseen program's.</summary>
    /// <param name="platform">Negative for one that has all genes.</param>
    public string Write(string name, int platform, Func<int, double, double> measure)
    {
        // A study is the same whichever tests ran before.
        _random = new Random(name.Sum(letter => letter));
        string[] names = [.. Enumerable.Range(0, 100).Select(sample => $"{name}{sample}")];
        foreach (var sample in names)
        {
            Factors[sample] =
            [
                .. Enumerable
                    .Range(0, 5)
                    .Select(program =>
                        program == 4 || (program == Own && platform > 0) ? 0 : Normal.Sample(_random, 0, 1)
                    ),
            ];
        }

        bool IsMeasured(int gene) => gene / ProgramSize == Unseen ? platform <= 0 : gene % 3 != platform;
        string Row(int gene)
        {
            double Log(string sample) =>
                Normal.Sample(
                    _random,
                    _levels[gene] + ((gene % 2 == 0 ? 0.5 : -0.5) * Factors[sample][Math.Min(4, gene / ProgramSize)]),
                    0.3
                );
            return $"g{gene}\t{string.Join('\t', names.Select(sample => $"{measure(gene, Log(sample)):0.####}"))}";
        }

        var rows = Enumerable.Range(0, Genes).Where(IsMeasured).Select(Row);
        return Folder.Write($"{name}.tsv", string.Join('\n', rows.Prepend($"gene\t{string.Join('\t', names)}")));
    }

    /// <summary>Of a table's scores with the truth, in the samples whose names begin so.</summary>
    public double Agreement(string table, string model, int program, string study)
    {
        var scores = TsvTable.Read(table);
        var rows = scores
            .Names()
            .Zip(scores.Numbers(Program(model, program)))
            .Where(row => row.First.StartsWith(study, StringComparison.Ordinal))
            .ToArray();
        return Math.Abs(
            Correlation.Pearson(rows.Select(row => row.Second), rows.Select(row => Factors[row.First][program]))
        );
    }

    public void Dispose() => Folder.Dispose();
}
