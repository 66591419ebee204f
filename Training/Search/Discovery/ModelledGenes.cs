using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Search;

/// <summary>Chooses the genes to model once the programs are known, so that the choice cannot hide one.</summary>
internal static class ModelledGenes
{
    // A broad shared program's further members are as good as any other variable gene, and compete with those. Those of a
    // group's own vary in too few samples to stand a chance.
    public const int SureMembers = 100;

    /// <summary>
    /// In rising order. The programs take turns at their best genes, and the most variable fill the rest.
    /// </summary>
    public static int[] Choose(Cohort cohort, FoundPrograms found, FitSettings settings, Notices notices)
    {
        int[] all = [.. Enumerable.Range(0, cohort.Genes.Count)];
        if (all.Length <= settings.TopGenes)
        {
            return all;
        }

        IEnumerable<(int Rank, int Gene)> ranked = found
            .Members.Zip(found.Owners)
            .SelectMany(program =>
                (program.Second == MultiStudyVae.Shared ? program.First.Take(SureMembers) : program.First).Index()
            );
        int[] ofPrograms =
        [
            .. ranked.OrderBy(member => member.Rank).Select(member => member.Gene).Distinct().Take(settings.TopGenes),
        ];
        bool hasRoom = ofPrograms.Length < settings.TopGenes;
        int[] mostVariable = hasRoom ? GeneSelection.ByFallingSpread(cohort, all, settings) : [];
        notices.Info(
            $"Searched {all.Length:N0} genes, and kept {settings.TopGenes:N0} (--top-genes): "
                + $"{ofPrograms.Length:N0} for the programs, and the most variable others."
        );
        return [.. ofPrograms.Union(mostVariable).Take(settings.TopGenes).Order()];
    }
}
