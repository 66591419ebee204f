using Mssvae.Training.Checkpoints;
using Mssvae.Training.Discovery;
using Mssvae.Training.Export;
using Mssvae.Training.Fitting;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Preparation;
using Mssvae.Training.Reading;

namespace Mssvae.Training;

/// <summary>A fit from files to folder. Each stage takes the record of the one before and returns its own.</summary>
internal static class FitPipeline
{
    /// <summary>Null if the destination already holds the result of this very fit.</summary>
    public static ModelManifest? Run(FitRequest request, Destination destination, IFitDisplay display, Notices notices)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        InputCohort input = ReadStage.Run(request.Cohort, notices);
        if (FinishedFit.IsIn(destination, request, input))
        {
            return null;
        }

        // A checkpoint holds what the next two stages returned in the run that wrote it.
        Checkpoint? earlier = request.Resume ? CheckpointFile.ReadIfPresent(destination.CheckpointPath) : null;
        PreparedCohort prepared = earlier?.Prepared(input, request, notices) ?? PrepareStage.Run(input, notices);
        using StartingModel start = earlier?.Start(prepared, request)
            ?? DiscoverStage.Run(prepared, request.Device, request.Consensus, notices);

        display.Begin(start.Prepared.Cohort, earlier?.Step);
        CheckpointWriter checkpoints = new(destination.CheckpointPath, start, request);
        TrainedModel trained = display.While(report => TrainStage.Run(start, new FitControl(report, checkpoints)));
        DescribedModel described = DescribeStage.Run(trained, request.Background, request.Consensus, notices);
        return WriteStage.Run(described, request, destination, notices);
    }
}
