namespace Mssvae.Training.Evaluation;

/// <summary>
/// Least-squares boosting with 30 trees of depth 3, as scikit-learn fits them. ML.NET's FastTree grows trees leaf by leaf,
/// which lowers the disentanglement score by up to 0.04 and so breaks the comparison with published figures.
/// </summary>
internal sealed class BoostedTrees(IReadOnlyList<double[]> features)
{
    private const int Trees = 30;
    private const int Depth = 3;
    private const double LearningRate = 0.1;

    private readonly int[][] _sorted =
    [
        .. features.Select(feature => Enumerable.Range(0, feature.Length).OrderBy(sample => feature[sample]).ToArray()),
    ];

    /// <summary>Each feature's share of the squared error that the trees remove.</summary>
    public double[] Importances(double[] target)
    {
        double mean = target.Average();
        double[] residuals = [.. target.Select(value => value - mean)],
            gains = new double[features.Count];
        for (int tree = 0; tree < Trees; tree++)
        {
            Grow(_sorted, Depth, residuals, gains);
        }

        double total = gains.Sum();
        return [.. gains.Select(gain => total > 0 ? gain / total : 0)];
    }

    // The node's samples come sorted by each feature.
    private void Grow(int[][] sorted, int depth, double[] residuals, double[] gains)
    {
        int count = sorted[0].Length;
        double sum = sorted[0].Sum(sample => residuals[sample]);
        (double Gain, int Feature, double Highest) best = default;
        for (int feature = 0; feature < features.Count && depth > 0; feature++)
        {
            double left = 0;
            for (int size = 1; size < count; size++)
            {
                left += residuals[sorted[feature][size - 1]];
                double highest = features[feature][sorted[feature][size - 1]],
                    gain = (left * left / size) + ((sum - left) * (sum - left) / (count - size)) - (sum * sum / count);
                best =
                    gain > best.Gain && highest < features[feature][sorted[feature][size]]
                        ? (gain, feature, highest)
                        : best;
            }
        }

        if (best.Gain <= 0)
        {
            Array.ForEach(sorted[0], sample => residuals[sample] -= LearningRate * sum / count);
            return;
        }

        gains[best.Feature] += best.Gain;
        foreach (bool isLeft in (bool[])[true, false])
        {
            Grow(
                [
                    .. sorted.Select(order =>
                        Array.FindAll(order, sample => features[best.Feature][sample] <= best.Highest == isLeft)
                    ),
                ],
                depth - 1,
                residuals,
                gains
            );
        }
    }
}
