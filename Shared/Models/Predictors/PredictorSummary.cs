using System.Numerics.Tensors;
using System.Text.Json.Serialization;

namespace Mssvae.Shared.Models;

/// <summary>A call or a risk that `learn` added, as model.json has it. Its weights are in predictors.safetensors.</summary>
/// <param name="Column">That of the categories, or of the times.</param>
/// <param name="Levels">Empty for survival.</param>
/// <param name="Calibrations">The least measured first.</param>
/// <param name="Promise">What cross-validation found: by whole batches where there were several.</param>
internal sealed record PredictorSummary(
    string Column,
    IReadOnlyList<string> Levels,
    double ErrorRate,
    IReadOnlyList<CallCalibration> Calibrations,
    Performance Promise
)
{
    /// <summary>Null unless of survival, as are the risks.</summary>
    public string? EventColumn { get; init; }

    /// <summary>The values that --event named; null if their words told.</summary>
    public IReadOnlyList<string>? EventValues { get; init; }

    /// <summary>The <see cref="Quantiles"/> of the cohort's risks.</summary>
    public double[]? Risks { get; init; }

    /// <summary>A sample whose scores lie farther than this from those of every level is like none.</summary>
    public double FarthestFromLevel { get; init; }

    /// <summary>With only subjects held out, where the promise is by batches; else null.</summary>
    public Performance? WithinBatches { get; init; }

    /// <summary>What learning warned of.</summary>
    public IReadOnlyList<string> Cautions { get; init; } = [];

    public IReadOnlyList<InputFile> Inputs { get; init; } = [];

    [JsonIgnore]
    public bool IsOfSurvival => Levels.Count == 0;
}

/// <summary>How outputs become log odds or a log hazard: slope × output + intercept.</summary>
/// <param name="Measured">The share of the predictor's information that the samples had for which this holds.</param>
/// <param name="Threshold">A level that is at least so probable cannot be ruled out.</param>
internal sealed record CallCalibration(double Measured, double Slope, double[] Intercepts, double Threshold)
{
    public static CallCalibration At(double measured, IReadOnlyList<CallCalibration> known)
    {
        double[] places = [.. known.Select(each => each.Measured)];
        double Of(Func<CallCalibration, double> part) =>
            Sequences.Interpolate(measured, places, [.. known.Select(part)]);
        double[] intercepts = [.. known[0].Intercepts.Select((_, output) => Of(each => each.Intercepts[output]))];
        return new CallCalibration(measured, Of(each => each.Slope), intercepts, Of(each => each.Threshold));
    }

    public double[] Logits(float[] outputs) =>
        [.. outputs.Zip(Intercepts, (output, intercept) => (Slope * output) + intercept)];

    public double[] Probabilities(float[] outputs)
    {
        double[] logits = Logits(outputs);
        TensorPrimitives.Subtract(logits, logits.Max(), logits);
        TensorPrimitives.SoftMax<double>(logits, logits);
        return logits;
    }

    /// <summary>
    /// The likeliest first: each level that reaches the threshold, and then more until together they do. So a sample that
    /// lies between levels gets them all.
    /// </summary>
    public int[] Set(double[] probabilities)
    {
        List<int> set = [];
        double mass = 0;
        foreach (
            int level in Enumerable.Range(0, probabilities.Length).OrderByDescending(level => probabilities[level])
        )
        {
            if (probabilities[level] >= Threshold || mass < Threshold)
            {
                set.Add(level);
                mass += probabilities[level];
            }
        }

        return [.. set];
    }
}
