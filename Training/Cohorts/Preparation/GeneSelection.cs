namespace Mssvae.Training.Cohorts;

/// <summary>
/// Chooses the genes that vary and are detected often enough, and among those the ones that vary most.
/// </summary>
internal static class GeneSelection
{
    // A program needs more than six samples that carry it.
    private const int FewestWithMarker = 7;
    private const double QuantileOfMarkers = 0.95;

    // For a panel, whose most variable genes are all markers.
    private const double TimesUsualOfMarkers = 3;

    public static int[] Choose(Cohort cohort, FitSettings settings, PreparationRules rules, Notices notices)
    {
        ValueKind kind = ValueKind.Of(settings);
        GeneMoments moments = GeneMoments.Of(cohort, settings.Family.TakesLogs);
        int[] measured = ControlRows.Without(cohort, MeasuredOften(cohort, moments, notices), notices);
        int[] varying = Varying(cohort, measured, moments, notices);
        int[] genes = kind.Detected(cohort, varying, moments, rules.IsDetected);
        genes = rules.TakesRareMarkers ? WithRareMarkers(cohort, genes, varying, moments, settings) : genes;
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

    // A rare type's markers are rarely detected too. Their counts come in bunches, so they vary as the most variable genes do.
    private static int[] WithRareMarkers(
        Cohort cohort,
        int[] detected,
        int[] varying,
        GeneMoments counts,
        FitSettings settings
    )
    {
        if (detected.Length == varying.Length || detected.Length == 0 || !settings.Family.TakesCounts)
        {
            return detected;
        }

        GeneMoments seen = GeneMoments.Of(cohort, (_, count) => count > 0 ? 1 : 0);
        static double Total(GeneMoments moments, int gene) => Math.Round(moments.Mean[gene] * moments.Counts[gene]);
        bool IsSeenEnough(int gene) =>
            Total(seen, gene) >= FewestWithMarker && Total(counts, gene) >= settings.MinGeneCount;
        int[] rare = [.. varying.Except(detected).Where(IsSeenEnough)];
        double[] spread = ValueKind.Of(settings).Spread(cohort, [.. detected, .. rare]);
        double[] usual = spread[..detected.Length];
        double least = Math.Min(usual.Quantile(QuantileOfMarkers), TimesUsualOfMarkers * usual.Median());
        return [.. detected.Concat(rare.Where((_, at) => spread[detected.Length + at] > least)).Order()];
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
