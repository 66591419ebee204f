using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Fitting;

/// <summary>A model after training.</summary>
/// <param name="Elbo">Per held-out sample, for the model as it stands.</param>
internal sealed record TrainedModel(
    PreparedCohort Prepared,
    MultiStudyVae Model,
    IReadOnlyList<Standing>? Standings,
    TrainingState State,
    double Elbo
);

/// <summary>
/// The fourth stage: takes the recipe's steps until it says to stop, and saves checkpoints on the way.
/// </summary>
internal static class TrainStage
{
    public static TrainedModel Run(StartingModel start, TrainingRules rules, FitControl control)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using IDisposable interruptions = control.CatchInterruptions();
        using TrainingSession session = new(start, rules, control);
        ISchedule schedule = rules.Schedule(session);
        TrainingState state = start.Resumed is null ? schedule.Begin() : Resume(start.Resumed, session, schedule);
        while (!session.IsOver(state))
        {
            state = schedule.Step(state);
            bool interrupted = control.IsInterrupted;
            bool mustSave = interrupted || session.IsOver(state);
            if (control.Checkpoints is { } checkpoints && (mustSave || checkpoints.IsDue))
            {
                checkpoints.Save(new SavedTraining(state, schedule.Best?.Save(), session.Stepper.SaveOptimizer()));
            }

            if (interrupted)
            {
                throw new OperationCanceledException(
                    $"Stopped after step {state.Step:N0}, with a checkpoint saved. "
                        + "Add --resume to the same command to go on."
                );
            }
        }

        double elbo = schedule.Finish(state);
        return new TrainedModel(start.Prepared, start.Model, start.Standings, state, elbo);
    }

    private static TrainingState Resume(SavedTraining saved, TrainingSession session, ISchedule schedule)
    {
        session.Stepper.LoadOptimizer(saved.Optimizer);
        schedule.Best?.Load(saved.Best!);
        return saved.State;
    }
}
