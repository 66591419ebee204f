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

    /// <summary>Positions among the file's genes.</summary>
    public static int[] In(IEnumerable<SampleValues> rows, GeneAlignment alignment, StoredModel model, Scorer scorer)
    {
        // A study with a scale of its own has no expected values to hold a zero against.
        if (!model.HasPlainGroups || model.Manifest.ZerosAreMissing)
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
        int[] suspects = alignment.Targets.IndicesWhere(IsZeroInAll);
        if (samples.Length < FewestSamples || suspects.Length == 0)
        {
            return [];
        }

        double[] deviances = MeanDeviances(samples, model, scorer);
        HashSet<int> padded = [.. suspects.Where(gene => deviances[alignment.Targets[gene]] > LeastDeviance)];
        foreach (SampleValues row in padded.Count == 0 ? [] : rows)
        {
            padded.RemoveWhere(gene => row[gene] != 0);
        }

        return [.. padded.Order()];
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

    private static double[] MeanDeviances(float[][] samples, StoredModel model, Scorer scorer)
    {
        ScoredSample[] scored = scorer.Score(
            samples.SelectMany(values => values).ToArray(),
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
