using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers.FastTree;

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
        double[][] importances = [.. truth.Select(factor => Importances(factor, found, samples.Take(MostSamples)))];
        return Enumerable.Range(0, found.Count).Sum(factor =>
        {
            double[] uses = [.. importances.Select(ofTruth => ofTruth[factor] + 1e-12)];
            double total = uses.Sum();
            return total * (1 + uses.Sum(use => use / total * Math.Log(use / total, truth.Count)));
        }) / truth.Count;
    }

    // Each found factor's share of the squared error that boosted trees remove.
    private static double[] Importances(double[] target, IReadOnlyList<double[]> found, IEnumerable<int> samples)
    {
        MLContext context = new(seed: 0);
        SchemaDefinition schema = SchemaDefinition.Create(typeof(Example));
        schema[nameof(Example.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, found.Count);
        Example[] examples = [.. samples.Select(sample => new Example { Label = (float)target[sample], Features = [.. found.Select(factor => (float)factor[sample])] })];
        FastTreeRegressionTrainer.Options options = new() { NumberOfTrees = 30, NumberOfLeaves = 8, LearningRate = 0.1, MinimumExampleCountPerLeaf = 1, NumberOfThreads = 1 };
        double[] gains = new double[found.Count];
        foreach (RegressionTree tree in context.Regression.Trainers.FastTree(options).Fit(context.Data.LoadFromEnumerable(examples, schema)).Model.TrainedTreeEnsemble.Trees)
        {
            foreach ((int feature, double gain) in tree.NumericalSplitFeatureIndexes.Zip(tree.SplitGains))
            {
                gains[feature] += gain;
            }
        }

        return [.. gains.Select(gain => gain / (gains.Sum() + 1e-300))];
    }

    private sealed class Example
    {
        public float Label { get; set; }

        public float[] Features { get; set; } = [];
    }
}
