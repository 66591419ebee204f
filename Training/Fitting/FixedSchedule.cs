using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Fitting;

/// <summary>The paper's schedule: a fixed number of epochs, over which the spike narrows.</summary>
internal sealed class FixedSchedule(TrainingSession session) : ISchedule
{
    private const int StepsPerEvaluation = 100;

    public Snapshot? Best => null;

    public static double AnnealedSpike(FitSettings settings, int step, int steps)
    {
        if (step < 0.05 * steps)
        {
            return settings.Spike[0];
        }

        return step < 0.3 * steps ? settings.Spike[1] : settings.Spike[2];
    }

    public TrainingState Begin() => session.FirstState();

    public TrainingState Step(TrainingState state)
    {
        int step = state.Step + 1;
        double spike = AnnealedSpike(session.Settings, state.Step, session.LastStep);
        using Tensor lossOnDevice = session.Stepper.Step(step, spike)!;
        double loss = lossOnDevice.ToDouble();
        if (!double.IsFinite(loss))
        {
            throw Diverged(step);
        }

        session.Control.Report(new FitProgress(step, session.LastStep, loss));
        if (step % StepsPerEvaluation == 0 || step == session.LastStep)
        {
            state.History.Add(session.Evaluate(step) ?? throw Diverged(step));
        }

        return state with
        {
            Step = step,
        };
    }

    public double Finish(TrainingState state) => state.History[^1].HeldOut;

    private ArithmeticException Diverged(int step) =>
        new(
            $"The loss turned non-finite at step {step:N0}, and no model was written. "
                + "The likely cause is too high a rate or unscaled values: "
                + $"lower --learning-rate from {session.Settings.LearningRate} "
                + $"and --loading-rate from {session.Settings.LoadingRate}, or use --transform log."
        );
}
