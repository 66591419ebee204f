namespace Mssvae.Training.Fitting;

/// <summary>Lowers the learning rate each time the held-out ELBO stops rising, and says when to stop.</summary>
/// <param name="Stage">How often the rate has been lowered.</param>
/// <param name="Mark">The held-out ELBO at the last real improvement.</param>
/// <param name="Stalls">Evaluations since then.</param>
internal sealed record Plateau(int Stage, double Mark, int Stalls)
{
    private const int Stages = 3;
    private const int Patience = 2;
    private const double RateStep = 0.3;

    // An improvement is real if it adds this share to all that training has gained so far.
    private const double LeastGain = 0.003;

    public bool IsOver => Stage >= Stages;

    public double RateScale => Math.Pow(RateStep, Stage);

    /// <summary>A guess at the evaluations still to come, for the progress display.</summary>
    public int EvaluationsLeft => IsOver ? 0 : (2 * Patience * (Stages - Stage)) - Stalls;

    public Plateau After(double elbo, double initialElbo)
    {
        double gainSoFar = Math.Abs(Mark - initialElbo);
        if (elbo > Mark + (LeastGain * gainSoFar))
        {
            return this with { Mark = elbo, Stalls = 0 };
        }

        return Stalls + 1 < Patience ? this with { Stalls = Stalls + 1 } : Lowered();
    }

    public Plateau Lowered() => this with { Stage = Stage + 1, Stalls = 0 };
}
