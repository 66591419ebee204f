using System.Diagnostics;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Saves a running fit from time to time.</summary>
internal sealed class CheckpointWriter(string path, StartingModel start, FitRequest request) : ICheckpoints
{
    // Saving takes no more than this share of the time, however large the model.
    private const double MostTimeShare = 0.05;

    private readonly RunIdentity _identity = request.Identity(start.Prepared);
    private readonly CohortSelection _selection = CohortSelection.Of(start.Prepared);
    private readonly Stopwatch _sinceSave = Stopwatch.StartNew();
    private TimeSpan _saveTime;

    public bool IsDue =>
        _sinceSave.Elapsed >= request.CheckpointInterval && _sinceSave.Elapsed * MostTimeShare >= _saveTime;

    public void Save(SavedTraining training)
    {
        _sinceSave.Restart();
        MultiStudyVae model = start.Model;
        SavedSnapshot? best = training.Best;
        const int Format = CheckpointFile.CurrentFormat;
        CheckpointHeader header = new(Format, _identity, training.State, model.Owners, best?.Owners, best?.Elbo)
        {
            Selection = _selection,
            Shape = ModelShape.Of(model),
            Standings = start.Standings,
            IsTidied = !request.Cohort.IsUntidied,
        };
        IEnumerable<float[]> tensors = model.Parameters.All.Select(tensor => tensor.ToFloats());
        CheckpointFile.Write(path, header, tensors.Concat(best?.Tensors ?? []), training.Optimizer);
        _saveTime = _sinceSave.Elapsed;
        _sinceSave.Restart();
    }
}
