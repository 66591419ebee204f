using Mssvae.Shared.Scoring;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>A parent on its way to being an extended model.</summary>
internal abstract class GrowingModel(NewStudy study)
{
    /// <summary>Null until some are added.</summary>
    public AddedPrograms? Programs { get; protected set; }

    /// <summary>Without what is yet to be measured: the new samples' misfits and the programs' means.</summary>
    public ModelManifest Draft
    {
        get
        {
            StoredModel parent = study.Parent;
            ModelExtension extension = new(
                parent.Hash,
                study.NewGroups,
                study.NewBatches,
                parent.Genes.Count,
                Math.Round(study.Coverage, 4),
                parent.Manifest.Quality
            )
            {
                Sites = Sites,
            };
            StudySummary[] studies =
            [
                .. parent
                    .Scales.Concat(study.Scales)
                    .Select(scale => scale.Study)
                    .DistinctBy(each => each.Name)
                    .Select(each =>
                        each with
                        {
                            Groups = [.. each.Groups.Intersect(study.Groups.Levels, StringComparer.OrdinalIgnoreCase)],
                        }
                    ),
            ];
            return parent.Manifest with
            {
                Groups = study.Groups.Levels,
                Batches = study.Batches.Levels,
                Programs =
                [
                    .. parent.Manifest.Programs,
                    .. Programs?.Programs.Select(program => program.Summary) ?? [],
                ],
                Extensions = [.. parent.Manifest.Extensions, extension],
                Studies = studies.Length == 0 ? null : studies,
            };
        }
    }

    protected NewStudy Study => study;

    /// <summary>Null until their shifts are learnt, and before format 4.</summary>
    protected SiteSummary[]? Sites { get; set; }

    protected ProgramCoverage Coverage =>
        new(
            [.. study.Parent.Genes, .. Programs?.Genes.Added ?? []],
            [
                .. study.Parent.Manifest.Programs.Select(program => study.Parent.Members[program.Name]),
                .. Programs?.Programs.Select(program => program.Members) ?? [],
            ]
        );

    /// <summary>Learns how the study's samples differ from the parent's as a whole.</summary>
    public abstract void LearnShift(Notices notices);

    /// <summary>Takes in the new groups' own programs, if they have any, and settles their offsets.</summary>
    public abstract void AddGroups(AddedPrograms? programs);

    public abstract ServedFiles Files();

    /// <summary>Of the model as it is now, for the study's samples.</summary>
    public CohortScorer Scorer() => UnalignedScorer() with { Alignment = Programs?.Genes.Alignment ?? study.Alignment };

    protected abstract CohortScorer UnalignedScorer();
}
