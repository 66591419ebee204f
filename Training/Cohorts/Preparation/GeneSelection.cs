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
        int[] measured = ControlRows.Without(cohort, MeasuredOften(cohort, moments, notices), notices);
        int[] varying = Varying(cohort, measured, moments, notices);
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
        if (cohort.HasGaps)
        {
            // A gene says the more, the more samples measured it.
            spread = [.. spread.Zip(GeneMoments.Of(cohort).Counts.Pick(genes), (ofGene, count) => ofGene * count)];
        }

        return genes.Pick(Enumerable.Range(0, genes.Length).OrderByDescending(position => spread[position]));
    }

    private static int[] MeasuredOften(Cohort cohort, GeneMoments moments, Notices notices)
    {
        int fewest = Math.Min(FitSettings.SmallestOwnerGroup, cohort.Count - 1);
        string[] seldom = cohort.Genes.Pick(moments.Counts.IndicesWhere(count => count < fewest));
        if (seldom.Length > 0)
        {
            notices.Warn(
                $"dropped {Phrase.Count(seldom.Length, "gene")} measured in under {fewest} samples: "
                    + $"{Phrase.List(seldom)}."
            );
        }

        return moments.Counts.IndicesWhere(count => count >= fewest);
    }

    private static int[] Varying(Cohort cohort, int[] genes, GeneMoments moments, Notices notices)
    {
        string[] constant = cohort.Genes.Pick(genes.Where(gene => !moments.Varies(gene)));
        if (constant.Length > 0)
        {
            notices.Warn($"dropped {Phrase.Count(constant.Length, "constant gene")}: {Phrase.List(constant)}.");
        }

        return [.. genes.Where(moments.Varies)];
    }
}
