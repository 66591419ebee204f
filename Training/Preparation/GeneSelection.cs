using Mssvae.Training.Cohorts;
using Mssvae.Training.Recipes;

namespace Mssvae.Training.Preparation;

/// <summary>
/// Chooses the genes that vary and are detected often enough, and among those the ones that vary most.
/// A format 1 checkpoint has no list of genes and relies on this choice, so its result must not change.
/// </summary>
internal static class GeneSelection
{
    public static int[] Choose(Cohort cohort, FitSettings settings, Recipe recipe, Notices notices)
    {
        GeneMoments moments = GeneMoments.Of(cohort, settings.Transform);
        int[] genes = Varying(cohort, moments, notices);
        bool counts = settings.Likelihood == Likelihood.Nb;
        if (counts)
        {
            genes = Detected(genes, cohort, moments, settings, recipe.IsDetected, notices);
        }

        int most = recipe.GenesBeforeStart(settings, cohort.Count);
        if (genes.Length <= most)
        {
            return genes;
        }

        string measure = counts ? "variance of Pearson residuals" : "variance";
        string flag = most == settings.TopGenes ? " (--top-genes)" : " for the search";
        notices.Info($"Kept the {most:N0} of {genes.Length:N0} genes with the highest {measure}{flag}.");
        return [.. ByFallingSpread(cohort, genes, settings).Take(most).Order()];
    }

    public static int[] ByFallingSpread(Cohort cohort, int[] genes, FitSettings settings)
    {
        double[] spread =
            settings.Likelihood == Likelihood.Nb
                ? PearsonResiduals.Variances(cohort, genes)
                : GeneMoments.Of(cohort, settings.Transform).Variance.Pick(genes);
        return genes.Pick(Enumerable.Range(0, genes.Length).OrderByDescending(position => spread[position]));
    }

    private static int[] Varying(Cohort cohort, GeneMoments moments, Notices notices)
    {
        string[] constant = [.. cohort.Genes.Where((_, gene) => !moments.Varies(gene))];
        if (constant.Length > 0)
        {
            notices.Warn($"dropped {Phrase.Count(constant.Length, "constant gene")}: {Phrase.List(constant)}.");
        }

        return [.. Enumerable.Range(0, cohort.Genes.Count).Where(moments.Varies)];
    }

    private static int[] Detected(
        int[] genes,
        Cohort cohort,
        GeneMoments moments,
        FitSettings settings,
        DetectionRule rule,
        Notices notices
    )
    {
        bool[] isDetected = GeneDetection.Apply(rule, cohort, settings);
        double TotalCount(int gene) => Math.Round(moments.Mean[gene] * cohort.Count, 6);
        int[] passed = [.. genes.Where(gene => isDetected[gene] && TotalCount(gene) >= settings.MinGeneCount)];
        if (passed.Length < genes.Length)
        {
            string dropped = Phrase.Count(genes.Length - passed.Length, "rarely detected gene");
            notices.Info($"Dropped {dropped}; {passed.Length:N0} pass.");
        }

        return passed;
    }
}
