using Mssvae.Training.Export;
using Mssvae.Training.Reading;
using Mssvae.Training.Report;

namespace Mssvae.Training.Checkpoints;

/// <summary>
/// A kill between the folder's appearing and the checkpoint's removal leaves a finished run to resume.
/// </summary>
internal static class FinishedFit
{
    /// <summary>Whether the destination holds the result of this very fit. Any other model there is refused.</summary>
    public static bool IsIn(Destination destination, FitRequest request, InputCohort input)
    {
        if (!destination.HoldsModel || request.Force)
        {
            return false;
        }

        if (!RunRecord.ExistsIn(destination.Folder) || !WasMadeBy(destination.Folder, request, input))
        {
            throw destination.Occupied();
        }

        File.Delete(destination.CheckpointPath);
        return true;
    }

    private static bool WasMadeBy(string folder, FitRequest request, InputCohort input)
    {
        RunRecord run = RunRecord.Read(folder);
        bool sameFits = run.FitHashes is null || run.FitHashes.SequenceEqual(request.Consensus?.FitHashes ?? []);
        return sameFits
            && run.Command == request.Command
            && run.Identity.RanOn(RunIdentity.HardwareOf(request.Device.type))
            && StoredModel.Load(folder).Manifest.Inputs.SequenceEqual(input.Files);
    }
}
