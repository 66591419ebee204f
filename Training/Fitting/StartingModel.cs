using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Fitting;

/// <summary>The model before its next training step. Disposing it frees the model.</summary>
/// <param name="Prepared">With the modelled genes alone.</param>
/// <param name="Standings">Per factor; null if no search has judged them.</param>
internal sealed record StartingModel(PreparedCohort Prepared, MultiStudyVae Model, IReadOnlyList<Standing>? Standings)
    : IDisposable
{
    /// <summary>How far an earlier run had trained it; null for a new fit.</summary>
    public SavedTraining? Resumed { get; init; }

    public void Dispose() => Model.Dispose();
}
