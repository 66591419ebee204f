using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

/// <summary>A fit from files to folder. Each stage takes the record of the one before and returns its own.</summary>
internal static class FitPipeline
{
    /// <summary>Null if the destination already holds the result of this very fit.</summary>
    public static ModelManifest? Run(FitRequest request, Destination destination, IFitDisplay display, Notices notices)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        StoredCheckpoint? stored =
            request.Resume && File.Exists(destination.CheckpointPath)
                ? CheckpointFile.Read(destination.CheckpointPath)
                : null;
        request = request with { Cohort = request.Cohort with { IsUntidied = stored?.Header.IsTidied == false } };
        InputCohort input = ReadStage.Run(request.Cohort, notices);
        request = request.OnDeviceFor(input.Cohort.Count, stored?.Header.Identity);
        if (FinishedFit.IsIn(destination, request, input))
        {
            File.Delete(destination.CheckpointPath);
            return null;
        }

        // A checkpoint holds what the next two stages returned in the run that wrote it.
        Checkpoint? earlier = stored is null ? null : EarlierCheckpoints.Translate(stored, input, request);
        PreparedCohort prepared = earlier?.Prepared(request, notices) ?? PrepareStage.Run(input, notices);
        using StartingModel start = earlier?.Start(prepared, request) ?? DiscoverStage.Run(prepared, request, notices);

        display.Begin(start.Prepared.Cohort, earlier?.Step);
        CheckpointWriter checkpoints = new(destination.CheckpointPath, start, request);
        TrainedModel trained = display.While(report =>
            TrainStage.Run(start, request.Recipe.Training, new FitControl(report, checkpoints))
        );
        DescribedModel described = DescribeStage.Run(trained, request.Recipe.Description, request.Annotation, notices);
        described = described with
        {
            Programs = request.Consensus?.WithSupport(described.Programs) ?? described.Programs,
        };
        return WriteStage.Run(described, request, destination, notices);
    }
}
