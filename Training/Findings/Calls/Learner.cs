using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Fits a predictor, and calibrates it and its promise on samples that were held out.</summary>
/// <param name="scored">With their profiles; none is refused.</param>
/// <param name="thinned">Scores the same samples again with a share of their genes. Null for one that is then refused.</param>
internal sealed class Learner(
    StoredModel model,
    Target target,
    SampleResult[] scored,
    Func<double, IEnumerable<Profile?>> thinned
)
{
    // A sample is like no level from so many times the distance that one in a hundred of the cohort's reaches.
    private const double MarginOfDistance = 1.5;

    // Fewer reads hide a gene's departure as dropping some genes does, so these calibrate for both.
    private static readonly double[] SharesOfGenes = [0.05, 0.2, 0.5];

    private readonly int[] _all = [.. Enumerable.Range(0, scored.Length)];
    private readonly Profile[] _profiles = [.. scored.Select(result => result.Scores!.Profile!)];

    public StoredPredictor Learn(Labels batches)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GeneRidge ridge = new(model, _profiles);
        Folds folds = Folds.BySubject([.. scored.Select(result => result.Name)], target.Subjects, target.Strata);
        PredictorWeights[] without = WithoutEachFold(ridge, folds);
        float[][] outputs = Outputs(without, folds, _profiles);
        CallCalibration[] ofFolds =
        [
            .. Enumerable
                .Range(0, folds.Count)
                .Select(fold => target.Calibrate(outputs, folds.Outside(fold), measured: 1)),
        ];
        Performance bySubject = Judge(folds, ofFolds, outputs);

        CallCalibration[] calibrations =
        [
            target.Calibrate([.. outputs.Select(row => new float[row.Length])], _all, measured: 0) with
            {
                Threshold = 0,
            },
            .. SharesOfGenes.Select(share => target.Calibrate(Outputs(without, folds, thinned(share)), _all, share)),
            target.Calibrate(outputs, _all, measured: 1),
        ];
        Performance? byBatch = null;
        if (Folds.ByBatch(batches, target.Subjects) is Folds ofBatches)
        {
            (byBatch, double threshold) = InNewBatches(ridge, ofBatches, calibrations[^1]);
            calibrations = Lowered(calibrations, threshold);
        }

        calibrations = (byBatch ?? bySubject).BeatsChance ? calibrations : Lowered(calibrations, threshold: 0);
        IEnumerable<double> distances = _profiles.Select(
            (profile, row) => Predictor.Distance(without[folds.OfRows[row]], profile)
        );
        PredictorSummary summary = target.Summarize(calibrations, byBatch ?? bySubject, outputs, batches) with
        {
            WithinBatches = byBatch is null ? null : bySubject,
            FarthestFromLevel = MarginOfDistance * Math.Max(1, distances.Quantile(0.99)),
        };
        return new StoredPredictor(
            summary with
            {
                Cautions = [.. Cautions(summary, batches), .. summary.Cautions],
            },
            target.Fit(ridge, _all) with
            {
                Landmarks = Landmarks(outputs),
            }
        );
    }

    private static IEnumerable<string> Cautions(PredictorSummary summary, Labels batches)
    {
        if (!summary.Promise.BeatsChance)
        {
            yield return "it does no better than chance in held-out samples. Do not rely on it.";
        }

        if (summary.WithinBatches is null && batches.WithoutEmptyLevels().Levels.Count > 1)
        {
            yield return "one batch has nearly all subjects and cannot be held out, so the figures say nothing of a new batch.";
        }
    }

    private static CallCalibration[] Lowered(CallCalibration[] calibrations, double threshold) =>
        [.. calibrations.Select(each => each with { Threshold = Math.Min(each.Threshold, threshold) })];

    private static float[][] Outputs(PredictorWeights[] without, Folds folds, IEnumerable<Profile?> profiles) =>
        [
            .. profiles.Zip(without.Pick(folds.OfRows), (profile, weights) =>
                profile is null ? new float[weights.Bias.Length] : Predictor.Outputs(weights, profile)
            ),
        ];

    private Matrix<float> Landmarks(float[][] outputs)
    {
        Unknowns first = Unknowns.OfEachGeneration(model.Manifest, model.Genes.Count)[0];
        float[] Place(SampleScores scores, int row) =>
            [.. scores.Means[..first.Programs], .. scores.Shares!.Means[..first.Groups], .. outputs[row]];
        Tensor places = scored.Select(result => result.Scores!).Select(Place).ToArray().ToTensor();
        Tensor members = target.Members(_all).t();
        return (members.mm(places.nan_to_num(0)) / members.mm(places.Measured())).ToMatrix();
    }

    private PredictorWeights[] WithoutEachFold(GeneRidge ridge, Folds folds) =>
        [.. Enumerable.Range(0, folds.Count).Select(fold => target.Fit(ridge, folds.Outside(fold)))];

    // The sets must hold in a batch that was not learnt from, so those samples lower the threshold where they need to.
    private (Performance Found, double Threshold) InNewBatches(GeneRidge ridge, Folds folds, CallCalibration whole)
    {
        float[][] outputs = Outputs(WithoutEachFold(ridge, folds), folds, _profiles);
        CallCalibration[] ofFolds =
        [
            .. Enumerable.Range(0, folds.Count).Select(fold => target.Covering(whole, outputs, folds.Outside(fold))),
        ];
        return (Judge(folds, ofFolds, outputs), target.Covering(whole, outputs, _all).Threshold);
    }

    // A call that is no better than chance rules nothing out.
    private Performance Judge(Folds folds, CallCalibration[] ofFolds, float[][] outputs)
    {
        Prediction Predict(CallCalibration calibration, int row) =>
            target.Predict(calibration, outputs[row], scored[row].IsFlagged ? CallCaution.Flagged : CallCaution.None);
        Performance With(CallCalibration[] calibrations) =>
            target.Judge([.. calibrations.Pick(folds.OfRows).Select(Predict)]);
        Performance found = With(ofFolds);
        return found.BeatsChance ? found : With(Lowered(ofFolds, threshold: 0));
    }
}
