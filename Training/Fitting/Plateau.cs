namespace Mssvae.Training.Fitting;

/// <summary>Lowers the learning rate each time the held-out ELBO stops rising, and says when to stop.</summary>
/// <param name="Stage">How often the rate has been lowered.</param>
/// <param name="Mark">The held-out ELBO at the last real improvement.</param>
internal sealed record Plateau(int Stage, double Mark)
{
    private const int Stages = 2;
    private const double RateStep = 0.3;

    // An improvement is real if it adds this share to all that training has gained so far. What smaller ones would add,
    // the decoder's refit does in one step.
    private const double LeastGain = 0.02;

    private const int UsualEvaluationsPerStage = 3;

    public bool IsOver => Stage >= Stages;

    public double RateScale => Math.Pow(RateStep, Stage);

    /// <summary>A guess at the evaluations still to come, for the progress display.</summary>
    public int EvaluationsLeft => UsualEvaluationsPerStage * (Stages - Stage);

    // A stall is mostly the noise of the steps, which a lower rate cures sooner than waiting does.
    public Plateau After(double elbo, double initialElbo)
    {
        double gainSoFar = Math.Abs(Mark - initialElbo);
        return elbo > Mark + (LeastGain * gainSoFar) ? this with { Mark = elbo } : Lowered();
    }

    public Plateau Lowered() => this with { Stage = Stage + 1 };
}
