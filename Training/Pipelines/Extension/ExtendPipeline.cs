using Mssvae.Training.Findings;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

/// <summary>Adds a study to a model, from that model's serving files and the new samples alone.</summary>
internal static class ExtendPipeline
{
    public static ModelManifest Run(StoredModel parent, FitRequest request, Destination destination, Notices notices)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        NewStudy study = NewStudy.Read(parent, request.Cohort, notices);
        GrowingModel growing = parent.Manifest.HasTensors ? new PaddedModel(study) : new WrappedModel(study);
        growing.LearnShift(notices);
        KnownPrograms? known = null;
        if (study.NewGroups.Length > 0)
        {
            known = new KnownPrograms(study, growing.Scorer(), request.Device);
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
        };
        return WriteStage.Publish(model.Content, run, request, destination, notices);
    }
}
