using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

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

        return true;
    }

    private static bool WasMadeBy(string folder, FitRequest request, InputCohort input)
    {
        RunRecord run = RunRecord.Read(folder);
        bool sameFits = run.FitHashes is null || run.FitHashes.SequenceEqual(request.Consensus?.FitHashes ?? []);
        return sameFits
            && run.Command == request.Command
            && EarlierCheckpoints.Hardware(run.Identity) == RunIdentity.HardwareOf(request.Device.type)
            && StoredModel.Load(folder).Manifest.Inputs.SequenceEqual(input.Files);
    }
}
