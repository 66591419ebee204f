namespace Mssvae.Training.Cohorts;

/// <summary>Notices lanes and technical replicates. Their samples' chance likeness passes for programs, all of them stable.</summary>
internal static class NearCopies
{
    // More are cells, and each pair costs time.
    private const int MostSamples = 2000;
    private const int MostGenes = 2000;
    private const int MostCopies = 16;

    // Over fewer, distances vary so much that gaps among them come by chance.
    private const int FewestGenes = 100;

    // Copies lie within a share of the squared distance to the next sample. No subtype is within a third, so a few such
    // samples suffice. Shallow lanes are within two thirds, as are small subtypes, but those are not a quarter of a cohort.
    private static readonly (double OfNext, double OfSamples)[] Signs = [(1.0 / 3, 0.05), (2.0 / 3, 0.25)];

    public static void Warn(Cohort cohort, FitSettings settings, Notices notices)
    {
        bool canTell =
            cohort.Genes.Count >= FewestGenes
            && cohort.Count is >= 2 * FitSettings.SmallestOwnerGroup and <= MostSamples;
        if (cohort.Subjects is not null || !canTell)
        {
            return;
        }

        using DisposeScope scope = torch.NewDisposeScope();
        double[] means = GeneMoments.Of(cohort).Mean;
        Cohort wellMeasured = cohort.WithGenes([
            .. Enumerable.Range(0, means.Length).OrderByDescending(gene => means[gene]).Take(MostGenes).Order(),
        ]);
        Tensor values = wellMeasured.Dense([.. Enumerable.Range(0, cohort.Count)]);
        values = settings.Family.TakesAmounts ? values.log1p() : values;
        Tensor measured = values.Measured();
        values = values.nan_to_num(0);
        values = (values - (values.SumRows() / measured.SumRows().clamp_min(1))) * measured;
        values -= values.t().MeanRow().unsqueeze(1);

        values /= values.ColumnLengths();

        Tensor products = values.mm(values.t());
        Tensor squares = products.diagonal();

        // Each row starts with the sample itself. A gap among its nearest few sets its copies off from the rest.
        (Tensor distances, Tensor nearest) = (squares + squares.unsqueeze(1) - (2 * products)).topk(
            Math.Min(MostCopies, cohort.Count / 8) + 2,
            largest: false
        );
        float[][] rising = distances.ToRows();
        double[] gaps = [.. rising.Select(row => row[1..].Zip(row[2..], (near, next) => (double)near / next).Min())];
        int[]? copied = Signs
            .Select(sign => (Samples: gaps.IndicesWhere(gap => gap < sign.OfNext), sign.OfSamples))
            .LastOrDefault(found => found.Samples.Length >= Math.Max(3, found.OfSamples * cohort.Count))
            .Samples;
        if (copied is not null)
        {
            string[] example = cohort.Samples.Pick(
                nearest[copied[0]].narrow(0, 0, 2).ToDoubles().Select(sample => (int)sample)
            );
            notices.Warn(
                $"{copied.Length:N0} of {cohort.Count:N0} samples are near copies of others, as lanes and technical replicates are, such as {Phrase.List(example)}. "
                    + "They would count as independent, and give false programs. Name the column that says which are of one library or person with --subject, or sum them."
            );
        }
    }
}
