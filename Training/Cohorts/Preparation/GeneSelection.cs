namespace Mssvae.Training.Cohorts;

/// <summary>
/// Chooses the genes that vary and are detected often enough, and among those the ones that vary most.
/// </summary>
internal static class GeneSelection
{
    public static int[] Choose(Cohort cohort, FitSettings settings, PreparationRules rules, Notices notices)
    {
        ValueKind kind = ValueKind.Of(settings);
        GeneMoments moments = GeneMoments.Of(cohort, settings.Family.TakesLogs);
        int[] varying = Varying(cohort, moments, notices);
        int[] genes = kind.Detected(cohort, varying, moments, rules.IsDetected);
        if (genes.Length < varying.Length)
        {
            string dropped = Phrase.Count(varying.Length - genes.Length, "rarely detected gene");
            notices.Info($"Dropped {dropped}; {genes.Length:N0} pass.");
        }

        int most = rules.GenesBeforeStart(settings, cohort.Count);
        if (genes.Length <= most)
        {
            return genes;
        }

        string flag = most == settings.TopGenes ? " (--top-genes)" : " for the search";
        notices.Info($"Kept the {most:N0} of {genes.Length:N0} genes with the highest {kind.SpreadName}{flag}.");
        return [.. ByFallingSpread(cohort, genes, settings).Take(most).Order()];
    }

    public static int[] ByFallingSpread(Cohort cohort, int[] genes, FitSettings settings)
    {
        double[] spread = ValueKind.Of(settings).Spread(cohort, genes);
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
}
