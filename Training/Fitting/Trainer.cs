using Mssvae.Training.Discovery;
using Mssvae.Training.Kernels;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>Where training stands, besides the tensors.</summary>
/// <param name="Recoveries">How often the loss turned non-finite and training went back to its best point.</param>
internal sealed record TrainingState(int Step, List<ElboPoint> History, Plateau Plateau, int Recoveries);

/// <summary>
/// The training loop. The paper's recipe runs a fixed number of epochs and anneals the spike.
/// The default revises W's support once, stops when the held-out ELBO does, and ends at its best evaluation.
/// </summary>
internal sealed class Trainer(
    MultiStudyVae model,
    CenteredData data,
    Cohort training,
    Cohort heldOut,
    FitSettings settings,
    FitControl control
)
{
    private const int RevisionStep = 200;
    private const int WarmUpSteps = 20;

    // Beyond this, a count is Poisson for all purposes, and float32 cannot tell the gamma functions apart.
    private const double LogDispersionBound = 7;

    private readonly Evaluator _evaluator = new(training, heldOut);

    private bool IsPaper => settings.Preset == Preset.Paper;

    private int StepsPerEvaluation => IsPaper ? 100 : 50;

    public static IReconstruction ReconstructionFor(MultiStudyVae model, FitSettings settings) =>
        model.Device.type == DeviceType.CPU && settings.Preset != Preset.Paper
            ? new FusedReconstruction(model.Decoder, model.Observation)
            : new TensorReconstruction(model.Decoder, model.Observation);

    public static double AnnealedSpike(FitSettings settings, int step, int steps) =>
        settings.Spike[
            step < 0.05 * steps ? 0
            : step < 0.3 * steps ? 1
            : 2
        ];

    public TrainingState Run()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using IDisposable interruptions = control.CatchInterruptions();
        using Stepper stepper = new(model, ReconstructionFor(model, settings), training, settings);
        Snapshot? best = IsPaper ? null : new Snapshot(model, double.NegativeInfinity);
        TrainingState state = control.Checkpoint?.TryLoad(model, stepper, best) ?? Begin(stepper, best);
        stepper.Use(ReconstructionFor(model, settings));
        int lastStep = (int)Math.Min(int.MaxValue, (long)settings.Epochs * stepper.StepsPerEpoch);
        while (state.Step < lastStep && !state.Plateau.IsOver)
        {
            state = best is null ? PaperStep(state, stepper, lastStep) : DefaultStep(state, stepper, best, lastStep);
            bool interrupted = control.IsInterrupted;
            if (
                control.Checkpoint is { } checkpoint
                && (checkpoint.IsDue || interrupted || state.Step == lastStep || state.Plateau.IsOver)
            )
            {
                checkpoint.Save(state, model, stepper, best);
            }

            if (interrupted)
            {
                throw new OperationCanceledException(
                    $"Stopped after step {state.Step:N0}, with a checkpoint saved. Add --resume to the same command to go on."
                );
            }
        }

        best?.Restore();
        return state;
    }

    private TrainingState Begin(Stepper stepper, Snapshot? best)
    {
        ElboPoint first = _evaluator.Evaluate(stepper, 0);
        best?.Offer(first.HeldOut);
        return IsSound(first) ? new TrainingState(0, [first], new Plateau(0, first.HeldOut, 0), 0) : throw Diverged(0);
    }

    private TrainingState PaperStep(TrainingState state, Stepper stepper, int lastStep)
    {
        int step = state.Step + 1;
        using Tensor loss = stepper.Step(step, AnnealedSpike(settings, state.Step, lastStep))!;
        control.Report(
            new FitProgress(step, lastStep, double.IsFinite(loss.ToDouble()) ? loss.ToDouble() : throw Diverged(step))
        );
        if (step % StepsPerEvaluation == 0 || step == lastStep)
        {
            state.History.Add(
                _evaluator.Evaluate(stepper, step) is var point && IsSound(point) ? point : throw Diverged(step)
            );
        }

        return state with
        {
            Step = step,
        };
    }

    private TrainingState DefaultStep(TrainingState state, Stepper stepper, Snapshot best, int lastStep)
    {
        int step = state.Step + 1;
        stepper
            .Step(step, settings.Spike[^1], state.Plateau.RateScale * Math.Min(1, (double)step / WarmUpSteps))
            ?.Dispose();
        if (model.Observation.IsCounts)
        {
            using Tensor logNoise = model.Decoder.LogNoise.detach();
            logNoise.clamp_(-LogDispersionBound, LogDispersionBound);
        }

        state = state with { Step = step };
        return step % StepsPerEvaluation == 0 || step == lastStep ? Review(state, stepper, best, lastStep) : state;
    }

    private TrainingState Review(TrainingState state, Stepper stepper, Snapshot best, int lastStep)
    {
        ElboPoint point = _evaluator.Evaluate(stepper, state.Step);
        int stage = state.Plateau.Stage;
        if (IsSound(point))
        {
            state.History.Add(point);
            best.Offer(point.HeldOut);
            state = state with { Plateau = state.Plateau.After(point.HeldOut, state.History[0].HeldOut) };
        }
        else
        {
            stepper.ForgetMomentum();
            state = state with { Plateau = state.Plateau.Lowered(), Recoveries = state.Recoveries + 1 };
        }

        if (state.Plateau.Stage > stage)
        {
            best.Restore();
        }

        if (state.Step == RevisionStep && state.Step < lastStep)
        {
            Revision.Apply(model, data, settings);
        }

        stepper.Use(ReconstructionFor(model, settings));
        control.Report(
            new FitProgress(
                state.Step,
                Math.Min(lastStep, state.Step + (state.Plateau.EvaluationsLeft * StepsPerEvaluation)),
                -state.History[^1].HeldOut
            )
        );
        return state;
    }

    private bool IsSound(ElboPoint point)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return double.IsFinite(point.Training + point.HeldOut)
            && model.Parameters.All.All(tensor => tensor.isfinite().all().ToBoolean());
    }

    private ArithmeticException Diverged(int step) =>
        new(
            step == 0
                ? "The loss is not finite before training, and no model was written. Values are probably extreme: check their scale, or use --likelihood gaussian --transform log."
                : $"The loss turned non-finite at step {step:N0}, and no model was written. The likely cause is too high a rate or unscaled values: "
                    + $"lower --learning-rate from {settings.LearningRate} and --loading-rate from {settings.LoadingRate}, or use --transform log."
        );
}
