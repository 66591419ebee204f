using System.Diagnostics;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Engine;

/// <summary>The built-in case, scored on one device.</summary>
/// <param name="Factors">Sample after sample, whole and then with gaps. NaN stands for another group's program and for a refused sample.</param>
/// <param name="Expected">The decoder's values, likewise.</param>
internal sealed record TrialRun(float[] Factors, float[] Expected, double SamplesPerSecond)
{
    /// <summary>Float32 sums in another order differ by about 1e-6.</summary>
    public const double Tolerance = 1e-4;

    /// <summary>A GPU runs score.onnx, which differs from the kernels by up to 1e-4 on real samples.</summary>
    public const double ToleranceOfGpu = 1e-3;

    // Enough to fill a GPU's block for each of sixteen threads.
    private const int TimedSamples = 16_384;

    private static readonly TimeSpan LeastTime = TimeSpan.FromSeconds(1);

    public static TrialRun On(EngineOptions options)
    {
        StoredModel model = BuiltInCase.Model;
        using ModelEngine engine = new(model, options);
        AlignedSample[] samples = Samples(engine);
        SampleResult[] results = [.. engine.Run(samples.Concat(samples.Select(WithGaps)), new Extras(Expected: true))];

        float[] Joined(Func<SampleScores, float[]> values, int width) =>
            [
                .. results.SelectMany(result =>
                    result.Scores is { } scores ? values(scores) : Enumerable.Repeat(float.NaN, width)
                ),
            ];
        return new TrialRun(
            Joined(scores => scores.Means, model.Manifest.Programs.Count),
            Joined(scores => scores.Expected!, model.Genes.Count),
            Speed(engine, samples)
        );
    }

    /// <summary>The largest difference from the factors and expected values that the case came with.</summary>
    public double DifferenceFromStored()
    {
        TsvTable table = BuiltInCase.Factors;
        double[][] columns = [.. BuiltInCase.Model.Manifest.Programs.Select(program => table.Numbers(program.Name))];
        IEnumerable<float> factors = Enumerable
            .Range(0, table.Rows.Count)
            .SelectMany(sample => columns.Select(column => (float)column[sample]));
        IEnumerable<float> expected = BuiltInCase.Expected.Rows.SelectMany(row => row.Values);
        return Factors.Zip(factors, Difference).Concat(Expected.Zip(expected, Difference)).Max();
    }

    /// <summary>The largest difference in a factor or an expected value.</summary>
    public double DifferenceFrom(TrialRun other) =>
        Factors.Concat(Expected).Zip(other.Factors.Concat(other.Expected), Difference).Max();

    // Relative for values over one. It is infinite where only one side has a value.
    private static double Difference(float value, float reference)
    {
        if (float.IsNaN(value) || float.IsNaN(reference))
        {
            return float.IsNaN(value) == float.IsNaN(reference) ? 0 : double.PositiveInfinity;
        }

        return Math.Abs(value - reference) / Math.Max(1, Math.Abs(reference));
    }

    private static AlignedSample[] Samples(ModelEngine engine)
    {
        ExpressionMatrix matrix = BuiltInCase.Samples;
        string[] groups = BuiltInCase.Factors.Text("group");
        IEnumerable<SampleInput> samples = matrix.Rows.Select(
            (values, sample) => new SampleInput(matrix.Samples[sample], values, groups[sample])
        );
        return [.. AlignedSample.Of(engine.Align(matrix.Genes, matrix.Path), samples)];
    }

    // Three genes in ten.
    private static AlignedSample WithGaps(AlignedSample sample, int position)
    {
        float[] values = new float[sample.Alignment.Targets.Length];
        sample.Input.Values.CopyTo(values);
        values = [.. values.Select((value, gene) => (gene + position) % 10 < 3 ? float.NaN : value)];
        return sample with { Input = sample.Input with { Values = new SampleValues(null, values) } };
    }

    private static double Speed(ModelEngine engine, AlignedSample[] samples)
    {
        AlignedSample[] many = samples.Pick(Enumerable.Range(0, TimedSamples).Select(index => index % samples.Length));

        // The first run pays for compiling and allocating.
        _ = engine.Run(many.Take(engine.BlockSamples), default).Count();
        long scored = 0;
        Stopwatch clock = Stopwatch.StartNew();
        while (clock.Elapsed < LeastTime)
        {
            scored += engine.Run(many, default).Count();
        }

        return scored / clock.Elapsed.TotalSeconds;
    }
}
