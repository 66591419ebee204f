using Mssvae.Shared.Genes;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>The human GO Biological Process sets that the program carries, by symbol and by Ensembl id.</summary>
internal static class BuiltInGeneSets
{
    private const double LeastHumanShare = 0.2;

    /// <summary>The sets in the identifiers that most of the genes have; null if too few are human.</summary>
    public static GeneSet[]? For(IReadOnlyList<string> genes, ILookup<string, string> names)
    {
        names = names.WithNumbersMarked(genes);
        bool IsHuman(string gene) => names.Of(gene).SelectMany(HumanGenes.Symbols).Any();
        string[] human = [.. genes.Where(IsHuman)];
        if (human.Length < LeastHumanShare * genes.Count)
        {
            return null;
        }

        bool mostlyEnsembl = 2 * human.Count(GeneIds.IsEnsembl) > human.Length;
        return BuiltInData.Sets(mostlyEnsembl ? "go_bp_human_ensembl.gmt.gz" : "go_bp_human_symbols.gmt.gz");
    }
}
