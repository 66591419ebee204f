using System.Numerics.Tensors;

namespace Mssvae.Training.Cohorts;

/// <summary>Notices lanes and technical replicates. Their samples' chance likeness passes for programs, all of them stable.</summary>
internal static class NearCopies
{
    // More are cells.
    private const int MostSamples = 2000;
    private const int MostProbed = 300;
    private const int MostGenes = 2000;
    private const int MostCopies = 16;

    // Over fewer, distances vary so much that gaps among them come by chance.
    private const int FewestGenes = 100;

    // Copies lie within a share of the squared distance to the next sample. No subtype is within a third, so a few such
    // samples suffice. Shallow lanes are within two thirds, as are small subtypes, but those are not a quarter of a cohort.
    private static readonly (double OfNext, double OfSamples)[] Signs = [(2.0 / 3, 0.25), (1.0 / 3, 0.05)];

    public static void Warn(Cohort cohort, FitSettings settings, Notices notices)
    {
        bool canTell =
            cohort.Genes.Count >= FewestGenes
            && cohort.Count is >= 2 * FitSettings.SmallestOwnerGroup and <= MostSamples;
        if (cohort.Subjects is not null || !canTell)
        {
            return;
        }

        float[][] rows = Standardized(cohort, settings.Family.TakesAmounts);
        int probed = Math.Min(MostProbed, rows.Length);
        Neighbour[] all = [.. Enumerable.Range(0, probed).Select(at => NeighbourOf(rows, at * rows.Length / probed))];
        foreach ((double ofNext, double ofSamples) in Signs)
        {
            Neighbour[] copies = [.. all.Where(each => each.Gap < ofNext)];
            if (copies.Length >= Math.Max(3, ofSamples * probed))
            {
                notices.Warn(
                    $"{Phrase.Percent((double)copies.Length / probed)} of the samples are near copies of others, as lanes and technical replicates are, "
                        + $"such as {Phrase.List(cohort.Samples.Pick([copies[0].Sample, copies[0].Nearest]))}. "
                        + "They would count as independent, and give false programs. Name the column that says which are of one library or person with --subject, or sum them."
                );
                return;
            }
        }
    }

    // The logs of the best measured genes, less each gene's mean and each sample's, with every gene of one length. A gap is zero.
    private static float[][] Standardized(Cohort cohort, bool takesLogs)
    {
        double[] means = GeneMoments.Of(cohort).Mean;
        int[] genes = [.. Enumerable.Range(0, means.Length).OrderByDescending(gene => means[gene]).Take(MostGenes)];
        float[] all = new float[means.Length];
        float[] Logs(SampleValues row)
        {
            row.CopyTo(all);
            return [.. genes.Select(gene => takesLogs ? MathF.Log(1 + all[gene]) : all[gene])];
        }

        float[][] rows = [.. cohort.RowsWithGaps().Select(Logs)];
        for (int gene = 0; gene < genes.Length; gene++)
        {
            float mean = rows.Select(row => row[gene]).Where(float.IsFinite).DefaultIfEmpty().Average();
            Array.ForEach(rows, row => row[gene] = float.IsFinite(row[gene]) ? row[gene] - mean : 0);
        }

        float[] lengths = [.. genes.Select(_ => (float)Tiny)];
        foreach (float[] row in rows)
        {
            TensorPrimitives.Subtract(row, row.Average(), row);
            TensorPrimitives.MultiplyAdd(row, row, lengths, lengths);
        }

        TensorPrimitives.Sqrt(lengths, lengths);
        Array.ForEach(rows, row => TensorPrimitives.Divide(row, lengths, row));
        return rows;
    }

    private static Neighbour NeighbourOf(float[][] rows, int sample)
    {
        float[] distances = [.. rows.Select(other => TensorPrimitives.Distance(rows[sample], other))];
        int[] nearest =
        [
            .. Enumerable
                .Range(0, rows.Length)
                .Where(other => other != sample)
                .OrderBy(other => distances[other])
                .Take(Math.Min(MostCopies, rows.Length / 8) + 1),
        ];
        double gap = nearest.Zip(nearest[1..], (near, next) => Math.Pow(distances[near] / distances[next], 2)).Min();
        return new Neighbour(sample, nearest[0], gap);
    }

    /// <param name="Gap">Among its nearest few, the least ratio of a squared distance to the next.</param>
    private readonly record struct Neighbour(int Sample, int Nearest, double Gap);
}
