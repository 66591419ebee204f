using Mssvae.Shared.Genes;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>
/// Finds the genes that a file has only as padding: they are zero in every sample, though the samples' other genes say
/// that they are on. A program that is off, as the Y chromosome's is in women, explains its own zeros.
/// </summary>
internal static class PaddedGenes
{
    // In fewer samples, a gene may have been lost or knocked out.
    private const int FewestSamples = 5;
    private const int ScoredSamples = 16;

    // The deviance of a zero is −2 log of its chance. This is a chance of 1% in the average sample.
    private const double LeastDeviance = 9.2;
    private const double ChanceOfZero = 0.01;

    // Another annotation loses a gene in a hundred. Where five times as many are gone, the file is a padded panel.
    private const double LeastShareOfPanel = 0.05;

    /// <summary>Positions among the file's genes.</summary>
    public static int[] In(IEnumerable<SampleValues> rows, GeneAlignment alignment, StoredModel model, Scorer scorer)
    {
        // A study with a scale of its own has no expected values to hold a zero against.
        if (!model.Sources.HaveOwnScale || model.Manifest.ZerosAreMissing)
        {
            return [];
        }

        float lowest = model.Manifest.Family.TakesAmounts ? 0 : float.MinValue;
        bool CanBeScored(float[] values) =>
            values.Any(value => Math.Abs(value) > 0) && !values.Any(value => value < lowest || float.IsInfinity(value));
        float[][] samples =
        [
            .. rows.Select(row => OnModel(row, alignment, model)).Where(CanBeScored).Take(ScoredSamples),
        ];
        bool IsZeroInAll(int gene) => gene >= 0 && samples.All(values => values[gene] == 0);
        HashSet<int> suspects = [.. alignment.Targets.IndicesWhere(IsZeroInAll)];
        if (samples.Length < FewestSamples || suspects.Count == 0)
        {
            return [];
        }

        int[] Surprising(double[] deviances) =>
            [.. suspects.Where(gene => deviances[alignment.Targets[gene]] > LeastDeviance)];
        int[] padded = Surprising(MeanDeviances(samples, [], model, scorer));
        foreach (SampleValues row in padded.Length == 0 ? [] : rows)
        {
            suspects.RemoveWhere(gene => row[gene] != 0);
        }

        if (!padded.Any(suspects.Contains))
        {
            return [];
        }

        // Padding drags the scores and the depth down, and so hides most of itself. Without any suspect it shows.
        double[] withoutSuspects = MeanDeviances(samples, alignment.Targets.Pick(suspects), model, scorer);
        int telling = alignment.Targets.Count(gene => gene >= 0 && withoutSuspects[gene] > LeastDeviance);
        bool isPanel = Surprising(withoutSuspects).Length >= LeastShareOfPanel * telling;
        return [.. (isPanel ? suspects : padded.Where(suspects.Contains)).Order()];
    }

    /// <summary>Whether a sample of a repaired file still has more unlikely zeros than chance leaves.</summary>
    public static bool AreLeftIn(ReadOnlySpan<float> values, ReadOnlySpan<float> expected, StoredModel model)
    {
        float[] ofZeros = new float[values.Length];
        model.Manifest.Family.Deviance(new float[values.Length], expected, model.Dispersions, ofZeros);
        (int telling, int zeros) = (0, 0);
        for (int gene = 0; gene < values.Length; gene++)
        {
            bool tells = ofZeros[gene] > LeastDeviance && !float.IsNaN(values[gene]);
            telling += tells ? 1 : 0;
            zeros += tells && values[gene] == 0 ? 1 : 0;
        }

        double byChance = ChanceOfZero * telling;
        return zeros > byChance + (4 * Math.Sqrt(byChance)) + 1;
    }

    public static string Describe(IReadOnlyList<string> padded) =>
        $"{Phrase.Count(padded.Count, "gene")} that should be on here are zero in every sample, as padding is: "
        + Phrase.List(padded);

    private static float[] OnModel(SampleValues row, GeneAlignment alignment, StoredModel model)
    {
        float[] values = new float[model.Genes.Count];
        row.Arrange(alignment, values);
        if (model.Manifest.LogBase is not null && LoggedCounts.BaseOf(values) is double logBase)
        {
            LoggedCounts.Undo(values, logBase);
        }

        return values;
    }

    // Per gene, that of a zero.
    private static double[] MeanDeviances(float[][] samples, int[] hidden, StoredModel model, Scorer scorer)
    {
        float[] block = [.. samples.SelectMany(values => values)];
        for (int row = 0; row < samples.Length; row++)
        {
            Array.ForEach(hidden, gene => block[(row * model.Genes.Count) + gene] = float.NaN);
        }

        ScoredSample[] scored = scorer.Score(
            block,
            [.. samples.Select(_ => Conditions.None)],
            new Extras(Expected: true, GroupEvidence: false)
        );
        float[] zeros = new float[model.Genes.Count];
        float[] ofSample = new float[zeros.Length];
        double[] means = new double[zeros.Length];
        foreach (ScoredSample sample in scored)
        {
            model.Manifest.Family.Deviance(zeros, sample.Expected, [.. model.Dispersions], ofSample);
            for (int gene = 0; gene < means.Length; gene++)
            {
                means[gene] += ofSample[gene] / scored.Length;
            }
        }

        return means;
    }
}
