namespace Mssvae.Training.Evaluation;

/// <summary>
/// Least-squares boosting with 30 trees of depth 3, as scikit-learn fits them. ML.NET's FastTree grows trees leaf by
/// leaf, which lowers the disentanglement score by up to 0.04 and so breaks the comparison with published figures.
/// </summary>
internal sealed class BoostedTrees(IReadOnlyList<double[]> features)
{
    private const int Trees = 30;
    private const int Depth = 3;
    private const double LearningRate = 0.1;

    private readonly int[][] _sorted = [.. features.Select(SortSamples)];

    /// <summary>Each feature's share of the squared error that the trees remove.</summary>
    public double[] Importances(double[] target)
    {
        double mean = target.Average();
        double[] residuals = [.. target.Select(value => value - mean)];
        double[] gains = new double[features.Count];
        for (int tree = 0; tree < Trees; tree++)
        {
            Grow(_sorted, Depth, residuals, gains);
        }

        double total = gains.Sum();
        return [.. gains.Select(gain => total > 0 ? gain / total : 0)];
    }

    private static int[] SortSamples(double[] feature) =>
        [.. Enumerable.Range(0, feature.Length).OrderBy(sample => feature[sample])];

    private static int[][] Filter(int[][] sorted, Predicate<int> keeps) =>
        [.. sorted.Select(order => Array.FindAll(order, keeps))];

    // The node's samples come sorted by each feature.
    private void Grow(int[][] sorted, int depth, double[] residuals, double[] gains)
    {
        int[] samples = sorted[0];
        double sum = samples.Sum(sample => residuals[sample]);
        Split split = depth > 0 ? BestSplit(sorted, residuals, sum) : default;
        if (split.Gain <= 0)
        {
            double step = LearningRate * sum / samples.Length;
            foreach (int sample in samples)
            {
                residuals[sample] -= step;
            }

            return;
        }

        gains[split.Feature] += split.Gain;
        bool GoesLeft(int sample) => features[split.Feature][sample] <= split.HighestOnLeft;
        Grow(Filter(sorted, GoesLeft), depth - 1, residuals, gains);
        Grow(Filter(sorted, sample => !GoesLeft(sample)), depth - 1, residuals, gains);
    }

    private Split BestSplit(int[][] sorted, double[] residuals, double sum)
    {
        Split best = default;
        for (int feature = 0; feature < features.Count; feature++)
        {
            int[] order = sorted[feature];
            double[] values = features[feature];
            double left = 0;
            for (int size = 1; size < order.Length; size++)
            {
                left += residuals[order[size - 1]];
                double gain =
                    Explained(left, size) + Explained(sum - left, order.Length - size) - Explained(sum, order.Length);

                // No threshold parts equal values.
                double highestOnLeft = values[order[size - 1]];
                double lowestOnRight = values[order[size]];
                if (gain > best.Gain && highestOnLeft < lowestOnRight)
                {
                    best = new Split(gain, feature, highestOnLeft);
                }
            }
        }

        return best;
    }

    // The squared error that a leaf removes by predicting its mean.
    private static double Explained(double sum, int count) => sum * sum / count;

    private readonly record struct Split(double Gain, int Feature, double HighestOnLeft);
}
