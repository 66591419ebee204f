using System.Buffers;
using System.Numerics.Tensors;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>Why a sample gets no confident call.</summary>
internal enum CallCaution
{
    None,
    Flagged,
    LikeNoLevel,
}

/// <summary>A program or a gene that spoke for a call, or for a risk.</summary>
/// <param name="Weight">In log odds over the next likeliest level, or in log hazard.</param>
internal sealed record Reason(string Name, bool IsGene, float Weight);

/// <summary>What a predictor says of one sample.</summary>
/// <param name="Probabilities">Per level; empty for survival, as is the set.</param>
/// <param name="Set">The levels that cannot be ruled out, the likeliest first.</param>
internal sealed record Prediction(double[] Probabilities, int[] Set, CallCaution Caution)
{
    public int Call => Set[0];

    /// <summary>The log hazard against the cohort's average.</summary>
    public float Risk { get; init; } = float.NaN;

    public float RiskPercentile { get; init; } = float.NaN;

    /// <summary>On request: the programs, and then the genes, the weightiest first.</summary>
    public IReadOnlyList<Reason> Reasons { get; init; } = [];
}

/// <summary>Makes the call of one stored predictor.</summary>
internal sealed class Predictor(StoredModel model, StoredPredictor stored)
{
    private const int ProgramsInReasons = 3;
    private const int GenesInReasons = 5;

    private readonly PredictorSummary _summary = stored.Summary;
    private readonly PredictorWeights _weights = stored.Weights;

    // What the genes' noise gives an output, at the model's own dispersion. A count's log has a variance of about 1/φ.
    private readonly double _outputNoise = Enumerable
        .Range(0, stored.Weights.Genes.Rows)
        .Average(output =>
            stored
                .Weights.Genes.Row(output)
                .ToArray()
                .Zip(model.Dispersions, (weight, noise) =>
                    weight * weight * (model.Manifest.Family.TakesCounts ? 1 / noise : noise)
                )
                .Sum()
        );

    public static float[] Outputs(PredictorWeights weights, Profile profile)
    {
        float[] rented = ArrayPool<float>.Shared.Rent(profile.Residuals.Length);
        ReadOnlySpan<float> residuals = Centered(weights, profile, rented);
        float[] outputs = [.. weights.Bias];
        for (int output = 0; output < outputs.Length; output++)
        {
            outputs[output] += TensorPrimitives.Dot(weights.Programs.Row(output), profile.Scores);
            outputs[output] += TensorPrimitives.Dot(weights.Genes.Row(output), residuals);
        }

        ArrayPool<float>.Shared.Return(rented);
        return outputs;
    }

    /// <summary>
    /// From the nearest level: the sum of the scores' squares in deviations, each less the 4 that is ordinary, so that one
    /// odd program is not lost among many. A score is drawn to 0 as far as it is unsure.
    ///</summary>
    public static double Distance(PredictorWeights weights, Profile profile)
    {
        double From(int level)
        {
            double squares = 0;
            for (int program = 0; program < profile.Scores.Length; program++)
            {
                double unsure = Math.Min(1, Math.Pow(profile.Deviations[program], 2));
                double departure = profile.Scores[program] - ((1 - unsure) * weights.LevelMeans[level, program]);
                squares += Math.Max(0, (departure * departure / (weights.LevelVariances[level, program] + unsure)) - 4);
            }

            return squares;
        }

        return Enumerable.Range(0, weights.Bias.Length).Min(From);
    }

    public Prediction Predict(Profile profile, bool isFlagged, bool explains)
    {
        float[] outputs = Outputs(_weights, profile);
        CallCalibration calibration = CallCalibration.At(
            TensorPrimitives.Dot(_weights.Importance, profile.Measured),
            _summary.Calibrations
        );
        calibration = profile.Source.Site is SiteSummary site
            ? Tempered(calibration, site, profile.Source)
            : calibration;
        CallCaution caution =
            isFlagged ? CallCaution.Flagged
            : Distance(_weights, profile) > _summary.FarthestFromLevel ? CallCaution.LikeNoLevel
            : CallCaution.None;
        Prediction prediction = _summary.IsOfSurvival
            ? Risk(calibration.Logits(outputs)[0], caution)
            : Call(calibration, outputs, caution);
        return explains
            ? prediction with
            {
                Reasons = Reasons(profile, prediction, (float)calibration.Slope),
            }
            : prediction;
    }

    private static Span<float> Centered(PredictorWeights weights, Profile profile, float[] room)
    {
        Span<float> residuals = room.AsSpan(0, profile.Residuals.Length);
        TensorPrimitives.Multiply(weights.Centers, profile.Measured, residuals);
        TensorPrimitives.Subtract(profile.Residuals, residuals, residuals);
        return residuals;
    }

    public static Prediction Call(CallCalibration calibration, float[] outputs, CallCaution caution)
    {
        double[] probabilities = calibration.Probabilities(outputs);
        if (caution == CallCaution.None)
        {
            return new Prediction(probabilities, calibration.Set(probabilities), caution);
        }

        // Nothing was learnt of such samples, so the predictor is taken to hold as likely as not.
        double[] doubted = [.. probabilities.Select(probability => (probability + (1.0 / outputs.Length)) / 2)];
        return new Prediction(doubted, (calibration with { Threshold = 0 }).Set(doubted), caution);
    }

    // A site's error blurs the log odds of two levels by a variance v. Averaged over that, they shrink by √(1 + π v / 8).
    private CallCalibration Tempered(CallCalibration calibration, SiteSummary site, Source source)
    {
        double ofScores = Enumerable
            .Range(0, _weights.Bias.Length)
            .Average(output =>
                _weights
                    .Programs.Row(output)
                    .ToArray()
                    .Zip(site.Variances, (weight, variance) => weight * weight * variance)
                    .Sum()
            );
        double noisier = Math.Max(0, (source.Quality.WithGroup[50] / model.Manifest.Quality.WithGroup[50]) - 1);
        double ofGenes = _outputNoise * (noisier + (site.Subjects > 0 ? 1.0 / site.Subjects : 0));
        double shrinkage =
            1 / Math.Sqrt(1 + (Math.PI / 8 * 2 * (ofScores + ofGenes) * calibration.Slope * calibration.Slope));
        return calibration with
        {
            Slope = shrinkage * calibration.Slope,
            Intercepts = [.. calibration.Intercepts.Select(intercept => shrinkage * intercept)],
        };
    }

    private Prediction Risk(double risk, CallCaution caution) =>
        new([], [], caution) { Risk = (float)risk, RiskPercentile = Quantiles.PercentileOf(risk, _summary.Risks!) };

    private Reason[] Reasons(Profile profile, Prediction prediction, float slope)
    {
        int[] ranked =
        [
            .. Enumerable
                .Range(0, prediction.Probabilities.Length)
                .OrderByDescending(level => prediction.Probabilities[level]),
        ];
        float Contrast(Matrix<float> weights, int column) =>
            slope
            * (ranked is [int call, int next, ..] ? weights[call, column] - weights[next, column] : weights[0, column]);
        IEnumerable<(int Position, float Weight)> Weightiest(Matrix<float> weights, float[] values, int most) =>
            values
                .Select((value, at) => (Position: at, Weight: value * Contrast(weights, at)))
                .Where(each => each.Weight != 0)
                .OrderByDescending(each => Math.Abs(each.Weight))
                .Take(most);

        float[] residuals = new float[profile.Residuals.Length];
        Centered(_weights, profile, residuals);
        return
        [
            .. Weightiest(_weights.Programs, profile.Scores, ProgramsInReasons)
                .Select(each => new Reason(model.Manifest.Programs[each.Position].Name, IsGene: false, each.Weight)),
            .. Weightiest(_weights.Genes, residuals, GenesInReasons)
                .Select(each => new Reason(
                    model.OtherNames.Symbol(model.Genes[each.Position]),
                    IsGene: true,
                    each.Weight
                )),
        ];
    }
}
