using MathNet.Numerics.LinearAlgebra;
using Square = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Mssvae.Training.Search;

/// <summary>Each group's shifts, regressed on all factors' slopes at once.</summary>
internal sealed class JointShifts
{
    // Holds apart two factors with the same genes, and weighs as one weak member does.
    private const double Ridge = 0.01;

    private readonly ILookup<int, (int Position, double Slope)> _slopes;
    private readonly float[][] _shifts;
    private readonly Square _covariance;
    private readonly Vector<double>[] _levels;

    /// <param name="shifts">Groups by all genes.</param>
    public JointShifts(IGrouping<int, Effect>[] factors, HashSet<int> genes, float[][] shifts)
    {
        _shifts = shifts;
        _slopes = factors
            .SelectMany(
                (ofFactor, position) =>
                    ofFactor.Where(effect => genes.Contains(effect.Gene)).Select(effect => (position, effect))
            )
            .ToLookup(each => each.effect.Gene, each => (each.position, each.effect.Slope));
        Square gram = CreateMatrix.DenseDiagonal(factors.Length, Ridge);
        Vector<double>[] products = [.. shifts.Select(_ => CreateVector.Dense<double>(factors.Length))];
        foreach (int gene in Genes)
        {
            foreach ((int row, double slope) in _slopes[gene])
            {
                foreach ((int column, double other) in _slopes[gene])
                {
                    gram[row, column] += slope * other;
                }

                for (int group = 0; group < shifts.Length; group++)
                {
                    products[group][row] += slope * shifts[group][gene];
                }
            }
        }

        _covariance = gram.Inverse();
        _levels = [.. products.Select(ofGroup => _covariance * ofGroup)];
    }

    public IEnumerable<int> Genes => _slopes.Select(ofGene => ofGene.Key);

    public double Level(int group, int factor) => _levels[group][factor];

    /// <summary>Of a factor's level, for a scatter of one.</summary>
    public double Variance(int factor) => _covariance[factor, factor];

    /// <summary>What the levels leave of a gene's shift.</summary>
    public double Left(int group, int gene) =>
        _shifts[group][gene] - _slopes[gene].Sum(each => each.Slope * _levels[group][each.Position]);
}
