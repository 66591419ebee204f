using System.Numerics.Tensors;

namespace Mssvae.Training.Cohorts;

/// <summary>
/// On a panel of chosen genes, one program may move most of them, and their mean is then no level. This finds the genes
/// whose mean is.
/// </summary>
/// <param name="departures">For some telling genes: each gene's logs without that level and centred, and the levels.</param>
internal sealed class PanelLevel(Func<int[], LevelledSamples> departures)
{
    /// <summary>Commercial panels have up to 800 genes. Among more, no program moves most of them one way.</summary>
    public const int MostGenes = 1000;

    // A level may pass on to each gene a hundredth of its variance from the programs.
    private const double LeastTaint = 0.1;

    // A gene is in a program if it shares a quarter of its variance with another.
    private const double LeastLikeness = 0.5;

    // A level that shares four fifths of its variance with a program is that program.
    private const double MostLikenessToProgram = 0.9;

    // The largest of a panel's correlations reaches so many by chance, in one panel of 30.
    private const double LeastStandardErrors = 4;

    /// <summary>Too few if there is no level to be told.</summary>
    public int[] Telling(int[] genes)
    {
        int[] all = genes;
        LevelledSamples samples = departures(genes);
        while (genes.Length * 3 / 4 >= LevelChoice.FewestTellingGenes && Taint(samples, genes) is float[] program)
        {
            genes =
            [
                .. genes.OrderBy(gene => TensorPrimitives.Dot(samples.Genes[gene], program)).Take(genes.Length * 3 / 4),
            ];
            samples = departures(genes);
        }

        // Where one program moves every gene, the level of those that it moves least is still that program.
        if (
            Taint(samples, all) is float[] ofAll
            && TensorPrimitives.CosineSimilarity(ofAll, samples.Levels) > MostLikenessToProgram
        )
        {
            return [];
        }

        // Where every gene is in some program, nothing tells their sum from a level.
        double least = Math.Max(LeastLikeness, ByChance(samples));
        bool IsLikeAnother(int gene) =>
            samples
                .Genes.Where(
                    (other, at) =>
                        at != gene && Math.Abs(TensorPrimitives.CosineSimilarity(samples.Genes[gene], other)) > least
                )
                .Any();
        return [.. genes.Where(gene => !IsLikeAnother(gene))];
    }

    private static double ByChance(LevelledSamples samples) => LeastStandardErrors / Math.Sqrt(samples.Levels.Length);

    // Where some genes follow the level more than others do, it is partly a program of theirs. This is that program's
    // score, with each half of the samples weighing the genes for the other half. Null if it hardly taints the level.
    private static float[]? Taint(LevelledSamples samples, int[] genes)
    {
        float[] levels = samples.Levels;
        float[] scores = new float[levels.Length];
        foreach (float[] gene in samples.Genes.Pick(genes))
        {
            float squares = TensorPrimitives.SumOfSquares<float>(gene) + (float)Tiny;
            float[] products = new float[2];
            for (int sample = 0; sample < levels.Length; sample++)
            {
                products[sample % 2] += gene[sample] * levels[sample] / squares;
            }

            for (int sample = 0; sample < levels.Length; sample++)
            {
                scores[sample] += gene[sample] * products[1 - (sample % 2)];
            }
        }

        double correlation = TensorPrimitives.CosineSimilarity(scores, levels);
        double typicalGene = samples
            .Genes.Pick(genes)
            .Select(gene => (double)TensorPrimitives.Norm<float>(gene))
            .Median();
        bool matters = correlation * TensorPrimitives.Norm<float>(levels) > LeastTaint * typicalGene;
        return matters && correlation > ByChance(samples) / 2 ? scores : null;
    }
}

/// <summary>Some samples around their means, with zero for what was not measured.</summary>
/// <param name="Genes">Each one's logs once the level is out, sample by sample.</param>
internal sealed record LevelledSamples(float[] Levels, float[][] Genes);
