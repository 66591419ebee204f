namespace Mssvae.Training.Cohorts;

/// <summary>Finds the columns that would pass for samples and spoil a fit.</summary>
internal static class SampleScreening
{
    public const string Override = "--keep-all-samples keeps them";

    // Cell Ranger's first rule called a barcode empty under a tenth of the cells' depth. Over the usual floor of
    // quality control, a sample is shallow but not empty.
    private const double EmptyShareOfDepth = 0.1;
    private const double MostCountsOfEmpty = 500;
    private const int GenesOfTranscriptome = 10_000;

    // Two samples with so many values do not agree in all of them by chance.
    private const int FewestValuesOfCopy = 20;

    // Bulk samples follow the mean profile at over 0.7. With 100 genes, an unrelated column stays under 0.3.
    private const double UsualLikeness = 0.7;
    private const double MostLikenessOfStray = 0.3;
    private const int FewestGenesForLikeness = 100;
    private const int MostStrays = 20;
    private const int SamplesOfProfile = 1000;

    /// <summary>Each group is judged by the depth of the sample in which its typical count lies.</summary>
    public static HashSet<int> NearEmpty(Cohort cohort)
    {
        double[] totals = [.. cohort.Facts().Select(facts => facts.Total)];
        HashSet<int> empty = [];
        foreach (int[] group in cohort.Groups.Members().Where(members => members.Length > 0))
        {
            double floor = Math.Min(MostCountsOfEmpty, EmptyShareOfDepth * DepthOfTypicalCount(totals.Pick(group)));

            // A small panel gives small totals. Above its share of the floor, only a heap of its own is empty.
            int under = group.Count(sample => totals[sample] < floor);
            int justOver = group.Count(sample => totals[sample] < 2 * floor) - under;
            bool areApart = justOver < EmptyShareOfDepth * under;
            int genes = cohort.Genes.Count - group.Max(sample => cohort.UnmeasuredIn(sample).Length);
            floor = areApart ? floor : Math.Min(floor, MostCountsOfEmpty * genes / GenesOfTranscriptome);
            empty.UnionWith(group.Where(sample => totals[sample] < floor));
        }

        return empty;
    }

    /// <summary>The sets of samples that have the same values.</summary>
    public static int[][] Copies(Cohort cohort)
    {
        RowFacts[] facts = cohort.Facts();
        int[] telling = facts.IndicesWhere(row => row.NonZero - row.Missing >= FewestValuesOfCopy);
        HashSet<ulong> repeated =
        [
            .. telling
                .CountBy(sample => facts[sample].Fingerprint)
                .Where(tally => tally.Value > 1)
                .Select(tally => tally.Key),
        ];
        IEnumerable<int> copies = telling.Where(sample => repeated.Contains(facts[sample].Fingerprint));
        return [.. copies.GroupBy(sample => facts[sample].Fingerprint).Select(same => same.ToArray())];
    }

    /// <summary>
    /// A few columns that have nothing of the profile that all others share, such as genes' positions.
    /// </summary>
    public static HashSet<int> Strays(Cohort cohort)
    {
        if (cohort.Genes.Count < FewestGenesForLikeness || cohort.Count == 0 || cohort.Platforms is not null)
        {
            return [];
        }

        // Single cells are never this alike, and a few of them show it, which saves a pass over millions.
        Cohort first = cohort.IsLoaded ? cohort : cohort with { Rows = [.. cohort.Rows.Take(SamplesOfProfile)] };
        Func<SampleValues, double> likeness = LikenessToMean(first);
        if (!(first.Rows.Select(likeness).Median() > UsualLikeness))
        {
            return [];
        }

        int[] strays = cohort.Rows.Select(likeness).ToArray().IndicesWhere(value => !(value > MostLikenessOfStray));
        return strays.Length <= MostStrays ? [.. strays] : [];
    }

    private static double DepthOfTypicalCount(double[] totals)
    {
        double left = totals.Sum() / 2;
        foreach (double total in totals.Order())
        {
            left -= total;
            if (left <= 0)
            {
                return total;
            }
        }

        return 0;
    }

    // A log for large values of either sign.
    private static float Logged(float value) => MathF.Asinh(value);

    // Over the genes that a column has; NaN for a constant one.
    private static Func<SampleValues, double> LikenessToMean(Cohort cohort)
    {
        double[] sums = new double[cohort.Genes.Count];
        int[] gaps = new int[sums.Length];
        foreach (SampleValues row in cohort.Rows)
        {
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                bool isGap = float.IsNaN(row.Values[entry]);
                gaps[row.GeneAt(entry)] += isGap ? 1 : 0;
                sums[row.GeneAt(entry)] += isGap ? 0 : Logged(row.Values[entry]);
            }
        }

        double[] profile = [.. sums.Zip(gaps, (sum, missing) => sum / Math.Max(1, cohort.Count - missing))];
        (double total, double totalSquares) = (profile.Sum(), profile.Sum(level => level * level));
        double Correlation(SampleValues row)
        {
            (int genes, double levels, double levelSquares) = (profile.Length, total, totalSquares);
            double sum = 0;
            double squares = 0;
            double product = 0;
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                (double value, double level) = (Logged(row.Values[entry]), profile[row.GeneAt(entry)]);
                if (double.IsNaN(value))
                {
                    (genes, levels, levelSquares) = (genes - 1, levels - level, levelSquares - (level * level));
                    continue;
                }

                sum += value;
                squares += value * value;
                product += value * level;
            }

            double spread = levelSquares - (levels * levels / genes);
            double ownSpread = squares - (sum * sum / genes);
            double covariance = product - (sum * levels / genes);
            return ownSpread > 1e-9 * squares ? covariance / Math.Sqrt(spread * ownSpread) : double.NaN;
        }

        return Correlation;
    }
}
