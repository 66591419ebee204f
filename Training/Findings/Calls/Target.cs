using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>What is to be predicted of each sample of a cohort. Rows are positions among those samples.</summary>
/// <param name="subjects">A sample with none is a subject of its own.</param>
internal abstract class Target(Labels subjects)
{
    public Labels Subjects { get; } =
        Labels.From([.. subjects.Codes.Select((subject, row) => subject < 0 ? $"row {row}" : $"{subject}")]);

    /// <summary>What every fold should have its share of.</summary>
    public abstract Labels Strata { get; }

    /// <summary>The rows by the outputs: one where a row is of an output's level.</summary>
    public abstract Tensor Members(int[] rows);

    public abstract PredictorWeights Fit(GeneRidge ridge, int[] rows);

    /// <param name="outputs">Of every sample, by weights that were fitted without it.</param>
    public abstract CallCalibration Calibrate(float[][] outputs, int[] rows, double measured);

    /// <summary>With a threshold low enough for these outputs too.</summary>
    public virtual CallCalibration Covering(CallCalibration calibration, float[][] outputs, int[] rows) => calibration;

    public abstract Prediction Predict(CallCalibration calibration, float[] outputs, CallCaution caution);

    /// <param name="predictions">One for each sample.</param>
    public abstract Performance Judge(IReadOnlyList<Prediction> predictions);

    /// <summary>Says what was learnt, with its warnings.</summary>
    public abstract PredictorSummary Summarize(
        IReadOnlyList<CallCalibration> calibrations,
        Performance promise,
        float[][] outputs,
        Labels batches
    );
}
