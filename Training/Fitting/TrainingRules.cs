using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>What a recipe asks of training.</summary>
/// <param name="GroupWeight">How often a group is drawn into a batch, from its number of samples.</param>
internal sealed record TrainingRules(
    Func<int, double> GroupWeight,
    Func<MultiStudyVae, IReconstruction> Reconstruction,
    Func<TrainingSession, ISchedule> Schedule
);
