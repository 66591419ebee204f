using Mssvae.Training.Model;

namespace Mssvae.Training.Export;

/// <summary>All encoders as one graph, from raw values to the posterior of every program.</summary>
internal static class EncoderGraph
{
    /// <param name="factors">The factors to keep, in the order of the output.</param>
    public static byte[] Build(MultiStudyVae model, IReadOnlyList<int> factors)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GraphBuilder graph = new("encoder");
        string values = graph.Input(GraphPorts.Expression, model.Decoder.Loadings.shape[0]);
        (string mean, string logVariance) = model.Encoder switch
        {
            PaperEncoder paper => Paper(graph, paper, values),
            _ => throw new NotSupportedException($"No graph for {model.Encoder.GetType().Name}."),
        };

        graph.Output(GraphPorts.Mean, graph.Columns(mean, factors), factors.Count);
        graph.Output(GraphPorts.Deviation, graph.Columns(graph.Apply("Exp", graph.Apply("Mul", logVariance, 0.5)), factors), factors.Count);
        if (model.Observation.IsCounts)
        {
            LibraryPrior prior = model.Observation.Library;
            string logLibrary = graph.Apply("Add", graph.Apply("Mul", graph.Columns(mean, [model.Factors]), prior.Deviation), prior.Mean);
            graph.Output(GraphPorts.Library, graph.Apply("Exp", logLibrary), 1);
        }

        return graph.ToBytes();
    }

    private static (string Mean, string LogVariance) Paper(GraphBuilder graph, PaperEncoder encoder, string values)
    {
        string input = encoder.TakesLogs ? graph.Log1P(values) : values;
        List<string> means = [], logVariances = [];
        foreach (PaperEncoder.Network network in ((PaperEncoder.Network?[])[encoder.Shared, .. encoder.Groups, encoder.Library]).OfType<PaperEncoder.Network>())
        {
            string hidden = network.FoldedHiddenLayers().Aggregate(input, (value, layer) => graph.Apply("Relu", graph.Dense(value, layer)));
            string output = graph.Dense(hidden, network.Output);
            means.Add(graph.Columns(output, Enumerable.Range(0, network.Factors)));
            logVariances.Add(graph.Columns(output, Enumerable.Range(network.Factors, network.Factors)));
        }

        return (graph.Concatenate([.. means]), graph.Concatenate([.. logVariances]));
    }
}
