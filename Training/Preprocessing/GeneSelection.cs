namespace Mssvae.Training.Preprocessing;

/// <summary>Chooses the genes to model: those that vary, are detected often enough, and vary most.</summary>
internal static class GeneSelection
{
    private const int EnoughSamples = 50;

    public static int[] Choose(Cohort cohort, FitSettings settings, Notices notices)
    {
        GeneMoments moments = GeneMoments.Of(cohort, settings.Transform);
        int[] genes = [.. Enumerable.Range(0, cohort.Genes.Count).Where(moments.Varies)];
        if (genes.Length < cohort.Genes.Count)
        {
            notices.Warn(
                $"dropped {Phrase.Count(cohort.Genes.Count - genes.Length, "constant gene")}: {Phrase.List(cohort.Genes.Where((_, gene) => !moments.Varies(gene)))}."
            );
        }

        bool counts = settings.Likelihood == Likelihood.Nb;
        if (counts)
        {
            bool[] detected = Detected(cohort, settings);
            int before = genes.Length;
            genes =
            [
                .. genes.Where(gene =>
                    detected[gene] && Math.Round(moments.Mean[gene] * cohort.Count, 6) >= settings.MinGeneCount
                ),
            ];
            if (genes.Length < before)
            {
                notices.Info(
                    $"Dropped {Phrase.Count(before - genes.Length, "rarely detected gene")}; {genes.Length:N0} pass."
                );
            }
        }

        if (genes.Length <= settings.TopGenes)
        {
            return genes;
        }

        double[] spread = counts ? PearsonResiduals.Variances(cohort, genes) : moments.Variance.Pick(genes);
        notices.Info(
            $"Kept the {settings.TopGenes:N0} of {genes.Length:N0} genes with the highest variance{(counts ? " of Pearson residuals" : "")} (--top-genes)."
        );
        return
        [
            .. genes
                .Index()
                .OrderByDescending(entry => spread[entry.Index])
                .Take(settings.TopGenes)
                .Select(entry => entry.Item)
                .Order(),
        ];
    }

    // The paper asks for a share of all samples, which drops most single-cell genes and the markers of a small group.
    // By default a fixed number of samples will do, and so will half of one group.
    private static bool[] Detected(Cohort cohort, FitSettings settings)
    {
        (int Size, int[] Counts)[] groups =
        [
            .. cohort
                .Groups.Members()
                .Select(members => (members.Length, SamplesAboveCpm(cohort, members, settings.MinCpm))),
        ];
        return
        [
            .. Enumerable
                .Range(0, cohort.Genes.Count)
                .Select(gene =>
                {
                    int count = groups.Sum(group => group.Counts[gene]);
                    return (double)count / cohort.Count >= settings.MinCpmShare
                        || (
                            settings.Preset == Preset.Default
                            && (
                                count >= EnoughSamples
                                || groups.Any(group => group.Counts[gene] >= Math.Max(5, group.Size / 2.0))
                            )
                        );
                }),
        ];
    }

    private static int[] SamplesAboveCpm(Cohort cohort, IEnumerable<int> samples, double cpm)
    {
        int[] counts = new int[cohort.Genes.Count];
        foreach (SampleValues row in samples.Select(sample => cohort.Rows[sample]))
        {
            double floor = cpm * row.Sum() / 1e6;
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                counts[row.GeneAt(entry)] += row.Values[entry] > floor ? 1 : 0;
            }
        }

        return counts;
    }
}
