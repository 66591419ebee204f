using MathNet.Numerics;
using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>A column of categories, such as a subtype.</summary>
internal sealed class CategoryTarget(string column, Labels labels, Labels subjects, double errorRate) : Target(subjects)
{
    // Genes explain most of a category that can be called at all.
    private const double Noise = 0.3;

    // The sets keep their promise in nine cohorts of ten, and not merely on average over cohorts.
    private const double ChanceOfBrokenPromise = 0.1;

    private const int CalibrationBins = 5;

    public override Labels Strata => labels;

    public override Tensor Members(int[] rows) => labels.Pick(rows).OneHot();

    public override PredictorWeights Fit(GeneRidge ridge, int[] rows)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor members = Members(rows);
        return ridge.Fit(rows, responses: members, members, Noise);
    }

    public override CallCalibration Calibrate(float[][] outputs, int[] rows, double measured)
    {
        (double slope, double[] intercepts) = LogOddsFit.Of(outputs.Pick(rows), labels.Pick(rows));
        return Covering(new CallCalibration(measured, slope, intercepts, Threshold: 1 - errorRate), outputs, rows);
    }

    /// <summary>Conformal prediction: the threshold is a low quantile of the probabilities that held-out samples gave their true levels.</summary>
    public override CallCalibration Covering(CallCalibration calibration, float[][] outputs, int[] rows)
    {
        double[] ofTruth = [.. rows.Select(row => calibration.Probabilities(outputs[row])[labels.Codes[row]])];
        double nominal = ofTruth.Quantile(errorRate);
        double size = Proportions.EffectiveSize(
            [.. ofTruth.Select(probability => probability <= nominal)],
            Subjects.Codes.Pick(rows)
        );

        // The share of all samples that lie under the k-th lowest of n has the distribution Beta(k, n + 1 − k).
        bool IsSafe(int rank) =>
            SpecialFunctions.BetaRegularized(rank, size + 1 - rank, errorRate) >= 1 - ChanceOfBrokenPromise;
        int highestRank = Enumerable.Range(1, (int)size).TakeWhile(IsSafe).Count();
        double threshold =
            highestRank == 0 ? 0 : ofTruth.Order().ElementAt((int)((highestRank - 1) * rows.Length / size));

        // Rounding must not part levels that are equally likely.
        return calibration with
        {
            Threshold = Math.Min(calibration.Threshold, Math.Floor(threshold * 1e4) / 1e4),
        };
    }

    public override Prediction Predict(CallCalibration calibration, float[] outputs, CallCaution caution) =>
        Predictor.Call(calibration, outputs, caution);

    public override Performance Judge(IReadOnlyList<Prediction> predictions)
    {
        int[] all = [.. Enumerable.Range(0, predictions.Count)];
        Interval Share(int[] rows, Func<int, bool> holds) =>
            Proportions.Of([.. rows.Select(holds)], Subjects.Codes.Pick(rows));
        bool IsRight(int row) => predictions[row].Call == labels.Codes[row];
        double Confidence(int row) => predictions[row].Probabilities.Max();
        CalibrationBin Bin(int[] rows) =>
            new(rows.Length, Math.Round(rows.Average(Confidence), 4), Share(rows, IsRight));

        int[][] members = labels.Members();
        int[] Calls(int[] rows) =>
            [.. labels.Levels.Select((_, level) => rows.Count(row => predictions[row].Call == level))];
        return new Performance(
            all.Length,
            Subjects.Levels.Count,
            Share(all, IsRight),
            Math.Round((double)labels.Sizes().Max() / all.Length, 4)
        )
        {
            Coverage = Share(all, row => predictions[row].Set.Contains(labels.Codes[row])),
            MeanRecall = Math.Round(
                members.Where(rows => rows.Length > 0).Average(rows => Share(rows, IsRight).Value),
                4
            ),
            Abstentions = Share(all, row => predictions[row].Set.Length > 1).Value,
            Confusion = [.. members.Select(Calls)],
            Bins = [.. all.OrderBy(Confidence).Chunk((all.Length + CalibrationBins - 1) / CalibrationBins).Select(Bin)],
        };
    }

    public override PredictorSummary Summarize(
        IReadOnlyList<CallCalibration> calibrations,
        Performance promise,
        float[][] outputs,
        Labels batches
    ) =>
        new(column, labels.Levels, errorRate, calibrations, promise)
        {
            Cautions = [.. Cautions(calibrations[^1], promise, batches)],
        };

    private IEnumerable<string> Cautions(CallCalibration whole, Performance promise, Labels batches)
    {
        string[] confounded = [.. labels.Levels.Where((_, level) => labels.IsToldBy(level, batches))];
        if (confounded.Length > 0)
        {
            yield return $"{Phrase.List(confounded)} cannot be told from the batches, so the call may read a batch and no biology. Learn from batches that hold several levels.";
        }

        // With fewer, even a level that is never missed might be missed more often than the error rate.
        int fewest = (int)Math.Ceiling((1 / errorRate) - 1);
        string[] small =
        [
            .. labels
                .Levels.Zip(labels.Members(), (level, rows) => (level, Samples: rows.Length))
                .Where(each => each.Samples < fewest)
                .Select(each => $"{each.level} ({each.Samples})"),
        ];
        if (small.Length > 0)
        {
            yield return $"{Phrase.List(small)}: a level of under {fewest} samples is too small to promise anything. The error rate holds for all samples together, and these may be missed more often.";
        }

        if (whole.Threshold == 0 && promise.BeatsChance)
        {
            yield return "no level can be ruled out at this error rate, so every set holds them all. Give more subjects, or a higher --error-rate.";
        }
    }
}
