using System.Numerics.Tensors;

namespace Mssvae.Training.Cohorts;

/// <param name="IsRemoved">
/// Whether the cohort's values lose it. If its samples are all at one level, only new ones need it estimated.
/// </param>
internal sealed record CohortLevel(OverallLevel Level, bool IsRemoved);

/// <summary>Chooses the genes that tell the <see cref="OverallLevel"/> of a cohort's samples, if any can.</summary>
internal sealed class LevelChoice
{
    /// <summary>Their mean has a third of one gene's noise, which is as much as may be added to every other gene.</summary>
    public const int FewestTellingGenes = 10;

    // So many show each gene's variance to a tenth. A panel has room for more.
    private const int FewestSamples = 300;
    private const int MostValues = 500_000;

    // A gene that is often at zero tells whether it was seen, and not how brightly.
    private const double LeastDetected = 0.9;

    // A tissue has a quarter of all genes in every sample. Logs with far fewer are those of single cells, whose depth
    // has been taken out already.
    private const double LeastShareOfTelling = 0.15;

    private readonly float[][] _samples;
    private readonly bool _areAmounts;

    private LevelChoice(Cohort cohort, bool areAmounts)
    {
        _areAmounts = areAmounts;
        Cohort some = cohort.WithSamples([
            .. SampleSplit.AtMost(cohort, Math.Max(FewestSamples, MostValues / cohort.Genes.Count)).Order(),
        ]);
        _samples = [.. some.Rows.Select(some.Spelt)];
    }

    private int Genes => _samples[0].Length;

    /// <summary>Null where no level can be told.</summary>
    /// <param name="areAmounts">Whether the model takes log(1 + value).</param>
    public static OverallLevel? Of(Cohort cohort, bool areAmounts) =>
        new LevelChoice(cohort, areAmounts).Choose().Level;

    /// <summary>The level of a fit's own scale. The user is told where there is none.</summary>
    public static CohortLevel? ForFit(Cohort cohort, FitSettings settings, Notices notices)
    {
        if (settings.NoLevel || settings.Family.TakesCounts)
        {
            return null;
        }

        LevelChoice choice = new(cohort, settings.Family.TakesLogs);
        (OverallLevel? level, string? whyNone) = choice.Choose();
        notices.Info(
            level is null
                ? $"No overall level is estimated, as {whyNone}. New samples must lie at the level of these."
                : "Each sample's overall level is estimated, and kept out of the programs (--no-level)."
        );
        return level is null
            ? null
            : new CohortLevel(level, IsRemoved: cohort.Genes.Count >= PanelLevel.MostGenes || choice.Varies(level));
    }

    private (OverallLevel? Level, string? WhyNone) Choose()
    {
        // Among ratios, a zero is a value like any other.
        bool hasFloor = !_samples.Any(sample => sample.Any(value => value < 0));
        float[] detected = Means(_samples, value => value == 0 && hasFloor ? 0 : 1);
        int[] telling = detected.IndicesWhere(share => share >= LeastDetected);
        if (!_areAmounts && telling.Length < LeastShareOfTelling * Genes)
        {
            return (null, "the values are logs that are mostly zero, as those of single cells are");
        }

        float[] slopes = _areAmounts ? Means(_samples, amount => amount / (1 + amount)) : detected;
        if (Genes < PanelLevel.MostGenes && telling.Length >= FewestTellingGenes)
        {
            telling = new PanelLevel(genes => Without(Weighted(genes, slopes))).Telling(telling);
        }

        return telling.Length >= FewestTellingGenes
            ? (Weighted(telling, slopes), null)
            : (null, $"fewer than {FewestTellingGenes} genes are seen in most samples and lie outside the programs");
    }

    // Each gene by its precision, once a first level is out. None counts more than the median one, or the genes at the
    // floor of an instrument would set the level.
    private OverallLevel Weighted(int[] telling, float[] slopes)
    {
        OverallLevel? level = null;
        for (int round = 0; round < 2; round++)
        {
            float[][] logs = Logs(level);
            float[] centers = Means(logs, log => log);
            float[] variances = Means(
                [.. logs.Select(row => row.Zip(centers, (log, center) => log - center).ToArray())],
                departure => departure * departure
            );
            double floor = telling.Select(gene => (double)variances[gene]).Median() + Tiny;
            float[] weights = new float[Genes];
            Array.ForEach(telling, gene => weights[gene] = (float)(floor / Math.Max(floor, variances[gene])));
            level = new OverallLevel(centers, weights, slopes, _areAmounts);
        }

        return level!;
    }

    private LevelledSamples Without(OverallLevel level)
    {
        float[][] logs = Logs(level);
        float[] levels = Array.ConvertAll(_samples, sample => level.Of(sample));
        TensorPrimitives.Subtract(levels, levels.Average(), levels);
        float[] OfGene(float center, int gene) =>
            Array.ConvertAll(logs, row => float.IsNaN(row[gene]) ? 0 : row[gene] - center);
        return new LevelledSamples(levels, [.. Means(logs, log => log).Select(OfGene)]);
    }

    // Taking a level out gives every gene the noise of its estimate, so it must vary by more than that noise.
    private bool Varies(OverallLevel level)
    {
        LevelledSamples samples = Without(level);
        double noise = samples
            .Genes.Zip(level.Weights, (gene, weight) =>
                weight * weight * (double)TensorPrimitives.SumOfSquares<float>(gene)
            )
            .Sum();
        return TensorPrimitives.SumOfSquares<float>(samples.Levels)
            > 2 * noise / Math.Pow(TensorPrimitives.Dot(level.Weights, level.Slopes), 2);
    }

    private float[][] Logs(OverallLevel? level) => Array.ConvertAll(_samples, sample =>
        {
            float[] logs = [.. sample];
            level?.RemoveFrom(logs);
            if (_areAmounts)
            {
                TensorPrimitives.LogP1(logs, logs);
            }

            return logs;
        });

    // Per gene, over the samples that measured it; zero if none did.
    private float[] Means(float[][] samples, Func<float, float> map)
    {
        double[] sums = new double[Genes];
        int[] counts = new int[Genes];
        foreach (float[] sample in samples)
        {
            for (int gene = 0; gene < sums.Length; gene++)
            {
                bool isMeasured = !float.IsNaN(sample[gene]);
                sums[gene] += isMeasured ? map(sample[gene]) : 0;
                counts[gene] += isMeasured ? 1 : 0;
            }
        }

        return [.. sums.Zip(counts, (sum, count) => (float)(sum / Math.Max(1, count)))];
    }
}
