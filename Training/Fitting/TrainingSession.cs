using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>What both schedules work with: the model, its stepper, and the evaluation of its ELBO.</summary>
internal sealed class TrainingSession : IDisposable
{
    private const int MostEvaluatedSamples = 512;

    private readonly Cohort _evaluatedTraining;
    private readonly Cohort _evaluatedHeldOut;

    public TrainingSession(StartingModel start, TrainingRules rules, FitControl control)
    {
        PreparedCohort prepared = start.Prepared;
        Start = start;
        Control = control;
        Stepper = new Stepper(start.Model, rules, prepared.Training, prepared.Settings);
        LastStep = (int)Math.Min(int.MaxValue, (long)Settings.Epochs * Stepper.StepsPerEpoch);

        int trainingSamples = Math.Clamp(prepared.HeldOut.Count, MostEvaluatedSamples / 2, MostEvaluatedSamples);
        _evaluatedTraining = prepared.Training.Spread(trainingSamples);
        _evaluatedHeldOut = prepared.HeldOut.Spread(MostEvaluatedSamples);
    }

    public StartingModel Start { get; }

    public FitControl Control { get; }

    public Stepper Stepper { get; }

    public int LastStep { get; }

    public MultiStudyVae Model => Start.Model;

    public FitSettings Settings => Start.Prepared.Settings;

    public bool IsOver(TrainingState state) => state.Step >= LastStep || state.Plateau.IsOver;

    public TrainingState FirstState()
    {
        ElboPoint? first = Evaluate(step: 0);
        if (first is null)
        {
            throw new ArithmeticException(
                "The loss is not finite before training, and no model was written. Values are probably extreme: "
                    + "check their scale, or use --likelihood gaussian --transform log."
            );
        }

        return new TrainingState(0, [first], new Plateau(0, first.HeldOut), 0);
    }

    /// <summary>Null if the ELBO or a parameter is not finite. With none held out, training samples stand in.</summary>
    public ElboPoint? Evaluate(int step)
    {
        // TorchSharp frees its small native scalars only when they are finalised, and meanwhile they fragment the heap.
        GC.Collect(1);
        using DisposeScope scope = torch.NewDisposeScope();
        double training = Stepper.Elbo(_evaluatedTraining);
        double heldOut = _evaluatedHeldOut.Count == 0 ? training : Stepper.Elbo(_evaluatedHeldOut);
        bool isSound =
            double.IsFinite(training + heldOut)
            && Model.Parameters.All.All(tensor => tensor.isfinite().all().ToBoolean());
        return isSound ? new ElboPoint(step, training, heldOut) : null;
    }

    public void Dispose() => Stepper.Dispose();
}
