using System.Text.Json.Nodes;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Pipelines;

/// <summary>The door for stored runs. What has passed it looks as if this release had written it.</summary>
internal static class EarlierCheckpoints
{
    public static Checkpoint Translate(StoredCheckpoint stored, InputCohort input, FitRequest request)
    {
        RunIdentity identity = stored.Header.Identity;
        JsonNode settings = JsonNode.Parse(identity.Settings)!;

        // A fit that format 1 began keeps the spellings of its labels apart, whichever release saved it last.
        bool correctsInput = (bool)(settings["correctsInput"] ??= false);
        if (correctsInput)
        {
            input = input with { Cohort = Corrections.WithMergedLabels(input.Cohort, new Notices()) };
        }

        identity = identity with { Settings = settings.ToJsonString(), Hardware = Hardware(identity) };
        stored = stored with { Header = stored.Header with { Identity = identity } };
        CheckpointHeader header =
            stored.Header.Format == 1 ? FormatOne.Translate(stored, input, request) : stored.Header;
        return new Checkpoint(stored with { Header = header }, input);
    }

    /// <summary>Format 1 stored no thread count for CUDA, so its runs fit any.</summary>
    public static string Hardware(RunIdentity stored) =>
        stored.Hardware == RunIdentity.Cuda ? RunIdentity.HardwareOf(DeviceType.CUDA) : stored.Hardware;
}
