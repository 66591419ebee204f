using Mssvae.Training.Findings;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

/// <summary>Adds a study to a model, from that model's serving files and the new samples alone.</summary>
internal static class ExtendPipeline
{
    /// <param name="anchor">As --anchor gives it; empty for no flag.</param>
    public static ModelManifest Run(
        StoredModel parent,
        FitRequest request,
        string anchor,
        Destination destination,
        Notices notices
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        NewStudy study = NewStudy.ToExtend(parent, request.Cohort, anchor, notices);
        GrowingModel growing = parent.Manifest.HasTensors ? new PaddedModel(study) : new WrappedModel(study);
        growing.LearnShift(notices);
        KnownPrograms? known = null;
        if (study.NewGroups.Length > 0)
        {
            known = new KnownPrograms(study, study.Prepared.Cohort, growing.Scorer(), study.Measured, request.Device);
            growing.AddGroups(StudySearch.Run(study, known, request, notices));
        }

        ExtendedModel model = new(study, growing, known, request.Annotation, notices);
        TraitFindings traits = TraitFindings.Of(
            model.Content.Scores,
            model.Content.Signatures,
            study.Prepared,
            notices
        );
        RunRecord run = new(
            request.Command,
            request.Identity(study.Prepared),
            notices.Lines,
            model.Content.Scores.Groups.Sizes(),
            Fits: 0,
            History: [],
            model.Facts()
        )
        {
            Traits = traits,
            IsExtension = true,
            Samples = model.Content.Scores.Samples.Count,
        };
        return WriteStage.Publish(model.Content, run, request, destination, notices);
    }
}
