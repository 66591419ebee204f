namespace Mssvae.Training.Evaluation;

/// <summary>
/// The score of Eastwood and Williams (2018): one if each found factor helps to predict a single true factor.
/// </summary>
internal static class Disentanglement
{
    private const int MostSamples = 1500;

    /// <param name="truth">One array of samples per true factor.</param>
    /// <param name="found">Likewise, in the same order of samples.</param>
    public static double Score(IReadOnlyList<double[]> truth, IReadOnlyList<double[]> found)
    {
        if (found.Count == 0)
        {
            return 0;
        }

        int[] samples = SomeSamples(truth[0].Length);
        BoostedTrees trees = new([.. found.Select(factor => factor.Pick(samples))]);
        double[][] importances = [.. truth.Select(factor => trees.Importances(factor.Pick(samples)))];
        double sum = 0;
        for (int factor = 0; factor < found.Count; factor++)
        {
            sum += WeightedFocus(factor, importances);
        }

        return sum / truth.Count;
    }

    private static int[] SomeSamples(int count)
    {
        int[] samples = [.. Enumerable.Range(0, count)];
        Draws.Source(seed: 0, stream: 0).Shuffle(samples);
        return [.. samples.Take(MostSamples)];
    }

    // A found factor's total importance, times one minus the entropy of its spread over the true factors.
    private static double WeightedFocus(int factor, double[][] importances)
    {
        int trueFactors = importances.Length;
        double[] uses = [.. importances.Select(ofTruth => ofTruth[factor] + 1e-12)];
        double total = uses.Sum();
        IEnumerable<double> shares = uses.Select(use => use / total);
        double entropy = -shares.Sum(share => share * Math.Log(share, trueFactors));
        return total * (1 - entropy);
    }
}
