using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Pipelines;

/// <summary>Finds the programs that a study's new groups have beyond those of the parent.</summary>
internal static class StudySearch
{
    /// <summary>Searches as a fit would, and drops what repeats an old program. Null if nothing is left.</summary>
    public static AddedPrograms? Run(NewStudy study, KnownPrograms known, FitRequest request, Notices notices)
    {
        torch.Device device = request.Device;
        Cohort cohort = study.Prepared.Cohort;
        FoundPrograms found = ProgramSearch.Run(cohort, study.Prepared.Settings, device, notices: notices);

        bool IsNew(int program)
        {
            int owner = found.Owners[program];
            bool isOfOldGroup = owner != MultiStudyVae.Shared && study.GroupAt(owner) < study.OldGroups;
            return !isOfOldGroup
                && !known.AreRepeatedBy(found.Weights.select(1, program), found.Members[program], owner);
        }

        int[] kept = [.. Enumerable.Range(0, found.Owners.Length).Where(IsNew)];
        if (kept.Length == 0)
        {
            return null;
        }

        if (cohort.Groups.Levels.Count == 1)
        {
            notices.Warn(
                "the new samples are all of one group, so whatever they have beyond the old programs counts as that "
                    + "group's own. "
                    + "It may be the laboratory's, or lie unseen in the old groups too. Controls from the same "
                    + "study would tell."
            );
        }

        int[] genes = Modelled(study, found.Members.Pick(kept));
        PreparedCohort prepared = study.Prepared.With(cohort.WithGenes(genes));
        Tensor weights = found.Weights.Columns(kept).Rows(genes);
        MultiStudyVae model = DataStart.Create(prepared, found.Owners.Pick(kept), weights, device);
        using StartingModel start = new(prepared, model, found.Standings.Pick(kept));
        TrainedModel trained = TrainStage.Run(start, Recipe.Default.Training, new FitControl());
        DescribedModel described = DescribeStage.Run(
            trained,
            Recipe.Default.Description,
            request.Annotation,
            new Notices()
        );
        return described.Programs.Count == 0 ? null : new AddedPrograms(study, described);
    }

    // The parent's genes give the size factors and the background for enrichment.
    private static int[] Modelled(NewStudy study, IEnumerable<int[]> members)
    {
        IReadOnlyList<string> genes = study.Prepared.Cohort.Genes;
        HashSet<string> matched = [.. study.Measured.Genes.Where((_, gene) => study.Alignment.Targets[gene] >= 0)];
        HashSet<string> ofParent = [.. study.Parent.Genes];
        IEnumerable<int> ofPrograms = members.SelectMany(program => program.Take(ModelledGenes.SureMembers));
        return
        [
            .. genes
                .IndicesWhere(matched.Contains)
                .Union(ofPrograms.Where(gene => !ofParent.Contains(genes[gene])))
                .Order(),
        ];
    }
}
