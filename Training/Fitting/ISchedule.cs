namespace Mssvae.Training.Fitting;

/// <summary>How a recipe steps, and when it stops.</summary>
internal interface ISchedule
{
    /// <summary>The point that training ends on; null if that is the last step.</summary>
    Snapshot? Best { get; }

    TrainingState Begin();

    TrainingState Step(TrainingState state);

    /// <summary>Leaves the model in its final state, and returns its held-out ELBO.</summary>
    double Finish(TrainingState state);
}
