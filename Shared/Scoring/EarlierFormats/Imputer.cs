using System.Numerics.Tensors;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Matrices;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Fills unmeasured genes with what the model expects of them, given the measured ones. A zero would be a strong and
/// wrong statement.
/// </summary>
/// <param name="dispersions">Per gene.</param>
public sealed class Imputer(ModelGraphs graphs, float[] dispersions)
{
    private const int Rounds = 5;

    // Whole steps of log t for an integral over it, from where a count of millions still looks small to where e^-t
    // has vanished. Each is kept as e^-t.
    private static readonly double[] Decays = [.. Enumerable.Range(-17, 20).Select(step => Math.Exp(-Math.Exp(step)))];

    private readonly int _coreGenes = graphs.Model.CoreGenes(graphs.Genes);
    private readonly HashSet<int> _addedGroups =
    [
        .. graphs.Model.Groups.IndicesWhere(group =>
            graphs.Model.Extensions.Any(added => added.Groups.Contains(group))
        ),
    ];

    /// <inheritdoc cref="SampleValues.Arrange"/>
    public static void Arrange(SampleValues given, GeneAlignment alignment, Span<float> values) =>
        given.Arrange(alignment, values);

    /// <summary>
    /// The counts whose log(1 + x) is the expected one. Encoders read logs, and an overdispersed count's mean would
    /// read too high. E log(1 + X) = ∫ e^−t (1 − E e^−tX) dt/t, and E e^−tX = (1 + μ (1 − e^−t)/φ)^−φ for a negative
    /// binomial.
    /// </summary>
    public static double[] TypicalCounts(double[] means, double[] inverseDispersions)
    {
        double[] ratios = [.. means.Zip(inverseDispersions, (mean, inverseDispersion) => mean / inverseDispersion)];
        double[] exponents = [.. inverseDispersions.Select(inverseDispersion => -inverseDispersion)];
        double[] expectedLogs = new double[means.Length];
        double[] transforms = new double[means.Length];
        foreach (double decay in Decays)
        {
            TensorPrimitives.Multiply(ratios, 1 - decay, transforms);
            TensorPrimitives.Add(transforms, 1, transforms);
            TensorPrimitives.Log<double>(transforms, transforms);
            TensorPrimitives.Multiply<double>(transforms, exponents, transforms);
            TensorPrimitives.Exp<double>(transforms, transforms);
            TensorPrimitives.Subtract(1, transforms, transforms);
            TensorPrimitives.Multiply(transforms, decay, transforms);
            TensorPrimitives.Add<double>(expectedLogs, transforms, expectedLogs);
        }

        return [.. expectedLogs.Select(log => Math.Exp(log) - 1)];
    }

    /// <summary>Replaces every NaN in a block of samples.</summary>
    public void Fill(Memory<float> values, IReadOnlyList<Conditions> conditions)
    {
        List<Gaps> incomplete = [];
        for (int row = 0; row < conditions.Count; row++)
        {
            if (FindGaps(values.Slice(row * graphs.Genes, graphs.Genes), conditions[row]) is Gaps gaps)
            {
                incomplete.Add(gaps);
            }
        }

        if (incomplete.Count > 0)
        {
            Fill(incomplete);
        }
    }

    private Gaps? FindGaps(Memory<float> values, Conditions conditions)
    {
        // The group is withheld, so that the shared factors are the same whether or not it is known. Only a group that
        // was added later has a say in them, and only such a group's programs read the added genes.
        if (!_addedGroups.Contains(conditions.Group))
        {
            conditions = conditions with { Group = Conditions.Unknown };
            values.Span[_coreGenes..].Clear();
        }

        bool hasGaps = TensorPrimitives.IsNaNAny<float>(values.Span);
        return hasGaps ? new Gaps(values, values.ToArray().IndicesWhere(float.IsNaN), conditions) : null;
    }

    private void Fill(List<Gaps> samples)
    {
        int genes = graphs.Genes;
        float[] block = new float[samples.Count * genes];
        Conditions[] conditions = [.. samples.Select(sample => sample.Conditions)];
        SamplePosterior[] posteriors = [.. samples.Select(_ => SamplePosterior.Average(graphs.Programs, library: 1))];
        for (int round = 0; round < Rounds; round++)
        {
            posteriors = round == 0 ? posteriors : graphs.Encode(block, conditions);
            graphs.Decode(posteriors, conditions, block);
            foreach ((int row, Gaps sample) in samples.Index())
            {
                // After the first round the posterior carries the sample's own library size.
                Span<float> expected = block.AsSpan(row * genes, genes);
                FillFrom(expected, sample, depth: round == 0 ? Depth(sample.Values.Span, expected) : 1);
                sample.Values.Span.CopyTo(expected);
            }
        }
    }

    /// <summary>The measured genes' total, as a multiple of what is expected of them.</summary>
    private double Depth(ReadOnlySpan<float> values, ReadOnlySpan<float> expected)
    {
        double measured = 0;
        double expectedOfMeasured = 0;
        for (int gene = 0; gene < _coreGenes; gene++)
        {
            if (!float.IsNaN(values[gene]))
            {
                measured += values[gene];
                expectedOfMeasured += expected[gene];
            }
        }

        return measured / Math.Max(1e-9, expectedOfMeasured);
    }

    private void FillFrom(ReadOnlySpan<float> expected, Gaps sample, double depth)
    {
        bool counts = graphs.Model.Family.TakesCounts;
        double[] fillings = new double[sample.Genes.Length];
        for (int gap = 0; gap < fillings.Length; gap++)
        {
            fillings[gap] = (counts ? depth : 1) * expected[sample.Genes[gap]];
        }

        if (counts)
        {
            fillings = TypicalCounts(fillings, [.. sample.Genes.Select(gene => (double)dispersions[gene])]);
        }

        for (int gap = 0; gap < fillings.Length; gap++)
        {
            sample.Values.Span[sample.Genes[gap]] = (float)fillings[gap];
        }
    }

    /// <param name="Genes">The positions that were not measured.</param>
    private sealed record Gaps(Memory<float> Values, int[] Genes, Conditions Conditions);
}
