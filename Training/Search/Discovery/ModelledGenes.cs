using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>Chooses the genes to model once the programs are known, so that the choice cannot hide one.</summary>
internal static class ModelledGenes
{
    // A broad program's further members are as good as any other variable gene, and compete with those.
    public const int SureMembers = 100;

    /// <summary>
    /// In rising order. The programs take turns at their best genes, and the most variable fill the rest.
    /// </summary>
    public static int[] Choose(Cohort cohort, IReadOnlyList<int[]> members, FitSettings settings, Notices notices)
    {
        int[] all = [.. Enumerable.Range(0, cohort.Genes.Count)];
        if (all.Length <= settings.TopGenes)
        {
            return all;
        }

        IEnumerable<(int Rank, int Gene)> ranked = members.SelectMany(genes => genes.Take(SureMembers).Index());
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
