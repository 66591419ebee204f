namespace Mssvae.Training.Cohorts;

/// <summary>In how many of a group's samples that measured a gene it is above --min-cpm.</summary>
internal readonly record struct Detections(int Detected, int Samples);

/// <summary>Whether a gene is detected often enough to be modelled, from its detections in each group.</summary>
internal delegate bool DetectionRule(IReadOnlyList<Detections> groups, FitSettings settings);

internal static class GeneDetection
{
    private const int EnoughSamples = 50;
    private const int FewestInOneGroup = 5;

    /// <summary>The paper's rule.</summary>
    public static bool InShareOfAllSamples(IReadOnlyList<Detections> groups, FitSettings settings)
    {
        double share = (double)groups.Sum(group => group.Detected) / groups.Sum(group => group.Samples);
        return share >= settings.MinCpmShare;
    }

    /// <summary>The paper's rule alone drops most single-cell genes, and the markers of a small group.</summary>
    public static bool InEnoughSamplesOrOneGroup(IReadOnlyList<Detections> groups, FitSettings settings) =>
        InShareOfAllSamples(groups, settings)
        || groups.Sum(group => group.Detected) >= EnoughSamples
        || groups.Any(group => group.Detected >= Math.Max(FewestInOneGroup, group.Samples / 2.0));

    /// <summary>Per gene, whether it passes the rule.</summary>
    public static bool[] Apply(DetectionRule rule, Cohort cohort, FitSettings settings)
    {
        int[][] groups = cohort.Groups.Members();
        int[][] counts = [.. groups.Select(members => SamplesAboveCpm(cohort, members, settings.MinCpm))];
        int[] Measured(int[] members) =>
            cohort.HasGaps
                ? GeneMoments.Of(cohort.WithSamples(members)).Counts
                : [.. cohort.Genes.Select(_ => members.Length)];
        int[][] measured = [.. groups.Select(Measured)];
        Detections[] OfGene(int gene) =>
            [.. groups.Select((_, group) => new Detections(counts[group][gene], measured[group][gene]))];
        return [.. Enumerable.Range(0, cohort.Genes.Count).Select(gene => rule(OfGene(gene), settings))];
    }

    private static int[] SamplesAboveCpm(Cohort cohort, IEnumerable<int> samples, double cpm)
    {
        int[] counts = new int[cohort.Genes.Count];
        foreach (int sample in samples)
        {
            SampleValues row = cohort.Rows[sample];
            double floor = cpm * row.Sum() / 1e6;
            for (int entry = 0; entry < row.Values.Length; entry++)
            {
                counts[row.GeneAt(entry)] += row.Values[entry] > floor ? 1 : 0;
            }
        }

        return counts;
    }
}
