using System.Numerics.Tensors;

namespace Mssvae.Training.Search;

/// <summary>A core's weights, fitted to some of the samples.</summary>
/// <param name="Weights">For the genes' values as they were given.</param>
/// <param name="Agreements">Each gene against the score of the others.</param>
internal sealed record CoreFit(float[] Weights, Agreement[] Agreements)
{
    // Most cores settle at once. One that joins two programs through a gene of both takes longer to fall to one side.
    private const int MostSteps = 10;
    private const double SettledCosine = 0.9995;

    /// <param name="counts">Which genes may have a weight.</param>
    public static CoreFit Of(UnitGenes genes, float[] start, Evidence evidence, Func<int, bool> counts)
    {
        float[] weights = genes.UnitWeights([.. start.Select((weight, gene) => counts(gene) ? weight : 0)]);
        Agreement[] agreements = [];
        for (int step = 0; step < MostSteps; step++)
        {
            float[] before = weights;
            agreements = Only(genes.Agreements(before), counts);
            weights = evidence.Weights(agreements);

            // With no gene left, the cosine is NaN.
            if (!(TensorPrimitives.CosineSimilarity(before, weights) <= SettledCosine))
            {
                break;
            }
        }

        return new CoreFit([.. weights.Zip(genes.Lengths, (weight, length) => weight / length)], agreements);
    }

    /// <summary>With no correlation for the genes that do not count.</summary>
    public static Agreement[] Only(Agreement[] agreements, Func<int, bool> counts) =>
        [.. agreements.Select((agreement, gene) => counts(gene) ? agreement : default)];
}
