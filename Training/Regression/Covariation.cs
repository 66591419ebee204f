using MathNet.Numerics.Statistics;
using Mssvae.Training.Model;

namespace Mssvae.Training.Regression;

/// <summary>How strongly a set of genes moves together, sample by sample.</summary>
internal sealed class Covariation
{
    // A factor is one group's own when its variance elsewhere is under these shares of the variance there.
    private const double MostInTheRest = 0.1;
    private const double MostInAnyOtherGroup = 0.15;

    private readonly CenteredData _data;
    private readonly double[] _scores;
    private readonly double[] _signal;

    /// <param name="genes">Samples by genes.</param>
    /// <param name="weights">One per gene.</param>
    public Covariation(CenteredData data, Tensor genes, Tensor weights)
    {
        _data = data;
        Scores = genes.mv(weights);
        _scores = Scores.ToDoubles();

        // The square of the score without each gene's own square: products of distinct genes, in which noise averages
        // out.
        _signal = (Scores.square() - genes.square().mv(weights.square())).ToDoubles();
        Owner = FindOwner();
    }

    public Tensor Scores { get; }

    public int Owner { get; }

    /// <summary>The share of the scores' variance that comes from pairs of genes.</summary>
    public double PairedShare =>
        Within(_signal, Owner).Sum() / (Within(_scores, Owner).Sum(score => score * score) + 1e-12);

    /// <summary>
    /// How many samples carry the variance: a third of them for a normal factor, and one for a lone outlier.
    /// </summary>
    public double EffectiveSamples =>
        Math.Pow(Within(_scores, Owner).Sum(score => score * score), 2)
        / (Within(_scores, Owner).Sum(score => Math.Pow(score, 4)) + 1e-24);

    private int FindOwner()
    {
        // A group of a few samples shows neither that it has a factor nor that it lacks one.
        int[] groups = [.. Enumerable.Range(0, _data.Groups).Where(group => _data.Range(group).Count >= 5)];
        if (groups.Length < 2)
        {
            return MultiStudyVae.Shared;
        }

        int strongest = groups.MaxBy(group => Within(_signal, group).Average());
        double variance = Within(_signal, strongest).Average();
        ArraySegment<double>[] others =
        [
            .. groups.Where(group => group != strongest).Select(group => Within(_signal, group)),
        ];
        bool alone =
            others.SelectMany(group => group).Average() < MostInTheRest * variance
            && others.All(group =>
                group.Average() - (2 * group.StandardDeviation() / Math.Sqrt(group.Count))
                < MostInAnyOtherGroup * variance
            );
        return alone && _data.Range(strongest).Count >= FitSettings.SmallestOwnerGroup
            ? strongest
            : MultiStudyVae.Shared;
    }

    private ArraySegment<double> Within(double[] values, int owner) =>
        new(values, _data.Range(owner).Start, _data.Range(owner).Count);
}
