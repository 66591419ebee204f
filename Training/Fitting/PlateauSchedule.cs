namespace Mssvae.Training.Fitting;

/// <summary>The default schedule: stops when the held-out ELBO does, and ends at its best evaluation.</summary>
internal sealed class PlateauSchedule(TrainingSession session) : ISchedule
{
    private const int StepsPerEvaluation = 25;
    private const int WarmUpSteps = 20;

    private readonly Snapshot _best = new(session.Model);

    public Snapshot? Best => _best;

    public TrainingState Begin()
    {
        TrainingState state = session.FirstState();
        _best.Offer(state.History[0].HeldOut);
        return state;
    }

    public TrainingState Step(TrainingState state)
    {
        int step = state.Step + 1;
        double warmUp = Math.Min(1, (double)step / WarmUpSteps);
        session.Stepper.Step(step, session.Settings.Spike[^1], state.Plateau.RateScale * warmUp)?.Dispose();
        double bound = session.Model.Observation.Family.LogNoiseBound;
        using Tensor logNoise = session.Model.Decoder.LogNoise.detach();
        logNoise.clamp_(-bound, bound);

        state = state with { Step = step };
        return step % StepsPerEvaluation == 0 || step == session.LastStep ? Review(state) : state;
    }

    public double Finish(TrainingState state)
    {
        _best.Restore();
        return _best.Elbo;
    }

    private TrainingState Review(TrainingState before)
    {
        TrainingState state = Evaluate(before);
        if (state.Plateau.Stage > before.Plateau.Stage)
        {
            Restore();
        }

        int expectedSteps = state.Step + (state.Plateau.EvaluationsLeft * StepsPerEvaluation);
        double loss = -state.History[^1].HeldOut;
        session.Control.Report(new FitProgress(state.Step, Math.Min(session.LastStep, expectedSteps), loss));
        return state;
    }

    // The best point brings its own support of W.
    private void Restore()
    {
        _best.Restore();
        session.Stepper.ReadSupport();
    }

    private TrainingState Evaluate(TrainingState state)
    {
        ElboPoint? point = session.Evaluate(state.Step);
        if (point is null)
        {
            session.Stepper.ForgetMomentum();
            return state with { Plateau = state.Plateau.Lowered(), Recoveries = state.Recoveries + 1 };
        }

        state.History.Add(point);
        _best.Offer(point.HeldOut);
        return state with { Plateau = state.Plateau.After(point.HeldOut, state.History[0].HeldOut) };
    }
}
