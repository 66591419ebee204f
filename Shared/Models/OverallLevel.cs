using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Simd;

namespace Mssvae.Shared.Models;

/// <summary>
/// How high a sample lies in all its genes at once, as a bright array or a large TPM does. It is to such values what the
/// depth is to counts. With y as the logs, it is the L for which Σ weight × (y − center) is zero over the measured genes,
/// once L is taken out. So a sample and its brighter copy are the same afterwards.
/// </summary>
/// <param name="Centers">Per gene, its usual log.</param>
/// <param name="Weights">Zero for a gene that does not tell the level.</param>
/// <param name="Slopes">How far each gene's log follows the level: 1, or less for one that is often at zero.</param>
/// <param name="IsFactor">Whether the values are amounts, which e^L multiplies, and y is log(1 + value).</param>
internal sealed record OverallLevel(float[] Centers, float[] Weights, float[] Slopes, bool IsFactor)
{
    /// <summary>From the ratio of two sums, these take the level of amounts to within 1e-3.</summary>
    public const int NewtonSteps = 2;

    /// <summary>Null for a model that has none.</summary>
    public static OverallLevel? Read(NamedTensors tensors, Family family) =>
        tensors.Has("level.centers")
            ? new(
                tensors.Vector("level.centers"),
                tensors.Vector("level.weights"),
                tensors.Vector("level.slopes"),
                family.TakesLogs
            )
            : null;

    public void AddTo(NamedTensors tensors)
    {
        tensors.SetVector("level.centers", Centers);
        tensors.SetVector("level.weights", Weights);
        tensors.SetVector("level.slopes", Slopes);
    }

    /// <param name="kept">A gene at −1 is a new one, which follows the level and does not tell it.</param>
    public OverallLevel WithGenes(IReadOnlyList<int> kept)
    {
        float[] Of(float[] values, float ofNew) => [.. kept.Select(gene => gene < 0 ? ofNew : values[gene])];
        return new OverallLevel(Of(Centers, 0), Of(Weights, 0), Of(Slopes, 1), IsFactor);
    }

    /// <summary>Takes the level out in place, and gives it. It is zero if no telling gene was measured.</summary>
    /// <param name="values">NaN where not measured.</param>
    public float RemoveFrom(Span<float> values)
    {
        float level = Of(values);
        AddTo(values, -level);
        return level;
    }

    public float Of(ReadOnlySpan<float> values)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(2 * values.Length);
        Span<float> logs = rented.AsSpan(0, values.Length);
        Span<float> slopes = rented.AsSpan(values.Length, values.Length);
        double level = IsFactor ? OfAmounts(values, logs, slopes) : OfLogs(values, logs, slopes);
        ArrayPool<float>.Shared.Return(rented);
        return double.IsFinite(level) ? (float)level : 0;
    }

    public void AddTo(Span<float> values, float level)
    {
        if (IsFactor)
        {
            TensorPrimitives.Multiply(values, MathF.Exp(level), values);
        }
        else
        {
            TensorPrimitives.MultiplyAdd(Slopes, level, values, values);
        }
    }

    private double OfLogs(ReadOnlySpan<float> values, Span<float> logs, Span<float> slopes)
    {
        values.CopyTo(logs);
        Slopes.CopyTo(slopes);
        return Step(values, logs, slopes);
    }

    // The log of an amount a follows the level by a / (1 + a).
    private double OfAmounts(ReadOnlySpan<float> values, Span<float> logs, Span<float> slopes)
    {
        double level = LogRatioOfSums(values, logs, slopes);
        for (int step = 0; step < NewtonSteps; step++)
        {
            TensorPrimitives.Multiply(values, (float)Math.Exp(-level), slopes);
            TensorPrimitives.Add(slopes, 1, logs);
            TensorPrimitives.Divide(slopes, logs, slopes);
            TensorPrimitives.Log(logs, logs);
            level += Step(values, logs, slopes);
        }

        return level;
    }

    // log (Σ v × value / Σ v × usual), for v = weight / (1 + usual).
    private double LogRatioOfSums(ReadOnlySpan<float> values, Span<float> relative, Span<float> terms)
    {
        TensorPrimitives.Exp(Centers, relative);
        TensorPrimitives.Divide(Weights, relative, relative);
        TensorPrimitives.Subtract(Weights, relative, terms);
        double usual = VectorMath.SumWhereKnown(terms, values);
        TensorPrimitives.Multiply(relative, values, terms);
        return Math.Log(VectorMath.SumWhereKnown(terms, values) / usual);
    }

    // Σ weight × (log − center) / Σ weight × slope. It uses both up.
    private double Step(ReadOnlySpan<float> values, Span<float> logs, Span<float> slopes)
    {
        TensorPrimitives.Subtract(logs, Centers, logs);
        TensorPrimitives.Multiply(logs, Weights, logs);
        TensorPrimitives.Multiply(slopes, Weights, slopes);
        return VectorMath.SumWhereKnown(logs, values) / VectorMath.SumWhereKnown(slopes, values);
    }
}
