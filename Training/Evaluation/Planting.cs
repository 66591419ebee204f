using MathNet.Numerics.Distributions;
using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Evaluation;

/// <param name="Effect">The log2 fold change of a typical gene per standard deviation of its factor.</param>
/// <param name="Size">The genes in each program.</param>
/// <param name="KeepsGroups">Otherwise the labels are shuffled, so that no real program belongs to a group.</param>
internal sealed record PlantingOptions(int Seed, double Effect, int Size, bool KeepsGroups);

/// <summary>
/// Plants known programs in real counts by binomial thinning (Gerard 2020), which leaves them counts with their own
/// noise. The three largest groups get one each, all groups share one, and two groups share another.
/// </summary>
internal sealed class Planting
{
    private const int OwningGroups = 3;

    // Factors are cut off here, as thinning must scale every sample down to the highest one.
    private const double LargestFactor = 2;
    private const double RisingShare = 0.7;
    private const double SlopeSpread = 0.4;

    private readonly Random _random;
    private readonly Cohort _cohort;
    private readonly Dictionary<string, PlantedProgram> _programs = [];
    private readonly List<double[]> _factors = [];
    private readonly Dictionary<int, float[]> _thinned = [];

    public Planting(Cohort cohort, PlantingOptions options)
    {
        _random = Draws.Source(options.Seed, 0);
        _cohort = options.KeepsGroups ? cohort : WithShuffledGroups(cohort);
        (string Name, string[] Groups)[] plan = Plan(_cohort.Groups);
        int[] candidates = PlantableGenes.Of(cohort, needed: plan.Length * options.Size);
        _random.Shuffle(candidates);
        foreach (((string name, string[] groups), int[] genes) in plan.Zip(candidates.Chunk(options.Size)))
        {
            double[] factor = DrawFactor(groups);
            _programs[name] = new PlantedProgram(groups, cohort.Genes.Pick(genes));
            _factors.Add(factor);
            foreach (int gene in genes)
            {
                _thinned[gene] = Thin(gene, factor, DrawSlope(options.Effect));
            }
        }
    }

    public void Write(string folder)
    {
        OutputFile.WriteTsv(Path.Combine(folder, Simulation.MatrixFile), WriteMatrix);
        OutputFile.WriteTsv(Path.Combine(folder, Simulation.SheetFile), WriteSheet);
        OutputFile.WriteTsv(Path.Combine(folder, TruthScore.FactorsFile), WriteFactors);
        PlantedTruth.Write(folder, _programs);
    }

    private static (string Name, string[] Groups)[] Plan(Labels groups)
    {
        int[] sizes = groups.Sizes();
        string[] bySize = groups.Levels.Pick(
            Enumerable.Range(0, sizes.Length).OrderByDescending(group => sizes[group])
        );
        List<(string Name, string[] Groups)> plan = [];

        // With one group, no program can be told to be its own.
        foreach (string group in bySize.Take(bySize.Length > 1 ? OwningGroups : 0))
        {
            plan.Add((PlantedTruth.OwnPrefix + group, [group]));
        }

        plan.Add(("all", bySize));
        if (bySize.Length > 2)
        {
            plan.Add(("some", bySize[1..3]));
        }

        return [.. plan];
    }

    private Cohort WithShuffledGroups(Cohort cohort)
    {
        int[] codes = [.. cohort.Groups.Codes];
        _random.Shuffle(codes);
        return cohort with { Groups = cohort.Groups with { Codes = codes } };
    }

    private double[] DrawFactor(string[] groups)
    {
        double Draw(int sample) =>
            groups.Contains(_cohort.Groups[sample])
                ? Math.Clamp(Normal.Sample(_random, 0, 1), -LargestFactor, LargestFactor)
                : 0;
        return [.. Enumerable.Range(0, _cohort.Count).Select(Draw)];
    }

    private double DrawSlope(double effect)
    {
        double size = effect * ContinuousUniform.Sample(_random, 1 - SlopeSpread, 1 + SlopeSpread);
        return _random.NextDouble() < RisingShare ? size : -size;
    }

    private float[] Thin(int gene, double[] factor, double slope)
    {
        double highest = factor.Max(value => slope * value);
        float Thinned(SampleValues row, double value)
        {
            double keptShare = Math.Pow(2, (slope * value) - highest);
            return Binomial.Sample(_random, keptShare, (int)Math.Round(row[gene]));
        }

        return [.. _cohort.Rows.Zip(factor, Thinned)];
    }

    private void WriteMatrix(TsvWriter writer)
    {
        writer.Row(["gene", .. _cohort.Samples]);
        foreach ((int gene, string name) in _cohort.Genes.Index())
        {
            float[] counts = _thinned.GetValueOrDefault(gene)
                ?? [.. _cohort.Rows.Select(row => MathF.Round(row[gene]))];
            writer.Cell(name);
            writer.Cells(counts);
            writer.EndRow();
        }
    }

    private void WriteSheet(TsvWriter writer)
    {
        bool hasBatches = _cohort.Batches.Levels.Count > 0;
        void Row(params string?[] cells) => writer.Row(hasBatches ? cells : cells[..^1]);
        Row("sample", "group", "batch");
        foreach ((int sample, string name) in _cohort.Samples.Index())
        {
            Row(name, _cohort.Groups[sample], _cohort.Batches[sample]);
        }
    }

    private void WriteFactors(TsvWriter writer)
    {
        writer.Row(["sample", .. _programs.Keys]);
        foreach ((int sample, string name) in _cohort.Samples.Index())
        {
            writer.Row([name, .. _factors.Select(factor => (object)factor[sample])]);
        }
    }
}
