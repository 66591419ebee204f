using System.Runtime.CompilerServices;

namespace Mssvae.Training.Cohorts;

/// <summary>Counts, which grow with a sample's depth, and whose noise grows with their mean.</summary>
internal sealed class CountValues(FitSettings settings) : ValueKind
{
    private const int CellsForSizeWeights = 1 << 24;

    public override string SpreadName => "variance of Pearson residuals";

    public override Cohort WithoutShallowSamples(Cohort cohort, Notices notices)
    {
        cohort = cohort.DropBy(
            facts => facts.Total < settings.MinLibrary,
            "with too few counts (--min-library)",
            notices
        );
        HashSet<int> empty = settings.KeepAllSamples ? [] : SampleScreening.NearEmpty(cohort);
        string reason = $"with next to no counts, as empty droplets have ({SampleScreening.Override})";
        return cohort.Drop(empty.Contains, reason, notices);
    }

    public override int[] Detected(Cohort cohort, int[] genes, GeneMoments moments, DetectionRule rule)
    {
        bool[] isDetected = GeneDetection.Apply(rule, cohort, settings);
        double TotalCount(int gene) => Math.Round(moments.Mean[gene] * moments.Counts[gene], 6);
        return [.. genes.Where(gene => isDetected[gene] && TotalCount(gene) >= settings.MinGeneCount)];
    }

    public override double[] Spread(Cohort cohort, int[] genes)
    {
        if (cohort.Platforms is null)
        {
            return PearsonResiduals.Variances(cohort, genes);
        }

        // Each platform has totals of its own.
        double[] sums = new double[cohort.Genes.Count];
        double[] samples = new double[cohort.Genes.Count];
        foreach (
            int[] members in Enumerable
                .Range(0, cohort.Count)
                .GroupBy(sample => cohort.Platforms.Codes[sample], (_, alike) => alike.ToArray())
        )
        {
            int[] measured = [.. genes.Except(cohort.UnmeasuredIn(members[0]))];
            foreach (
                (int gene, double variance) in measured.Zip(
                    PearsonResiduals.Variances(cohort.WithSamples(members), measured)
                )
            )
            {
                sums[gene] += members.Length * variance;
                samples[gene] += members.Length;
            }
        }

        return [.. genes.Select(gene => sums[gene] / samples[gene])];
    }

    public override Normalizer FitNormalizer(Cohort cohort)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Cohort some = cohort.Spread(Math.Max(1, CellsForSizeWeights / cohort.Genes.Count));
        Tensor counts = some.Dense([.. Enumerable.Range(0, some.Count)]);
        Normalizer normalizer = cohort.HasGaps ? Normalizer.OfCountsWithGaps(counts) : Normalizer.OfCounts(counts);
        normalizer.SizeWeights!.MoveToOuterDisposeScope();
        normalizer.Usual?.MoveToOuterDisposeScope();
        return normalizer;
    }

    // √count − √(total × the gene's share). The root of a count has a deviation of a half, whatever its mean.
    public override Standardization FitStandardization(Cohort cohort)
    {
        double[] means = GeneMoments.Of(cohort).Mean;
        double total = means.Sum();
        float[] rootsOfShares = [.. means.Select(mean => (float)Math.Sqrt(mean / total))];
        return [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        (row, residuals) =>
        {
            float rootOfTotal = MathF.Sqrt((float)row.Sum());
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                residuals[entry] = MathF.Sqrt(row.Values[entry]) - (rootOfTotal * rootsOfShares[row.GeneAt(entry)]);
            }
        };
    }
}
