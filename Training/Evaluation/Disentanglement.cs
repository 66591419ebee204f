namespace Mssvae.Training.Evaluation;

/// <summary>The score of Eastwood and Williams (2018): one if each found factor helps to predict a single true factor.</summary>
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

        int[] samples = [.. Enumerable.Range(0, truth[0].Length)];
        Draws.Source(0, 0).Shuffle(samples);
        BoostedTrees trees = new([.. found.Select(factor => factor.Pick(samples.Take(MostSamples)))]);
        double[][] importances = [.. truth.Select(factor => trees.Importances(factor.Pick(samples.Take(MostSamples))))];
        return Enumerable
                .Range(0, found.Count)
                .Sum(factor =>
                {
                    double[] uses = [.. importances.Select(ofTruth => ofTruth[factor] + 1e-12)];
                    double total = uses.Sum();
                    return total * (1 + uses.Sum(use => use / total * Math.Log(use / total, truth.Count)));
                }) / truth.Count;
    }
}
