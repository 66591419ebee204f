using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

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
            ScoringEncoder scoring => Scoring(graph, scoring, values),
            _ => throw new NotSupportedException($"No graph for {model.Encoder.GetType().Name}."),
        };

        graph.Output(GraphPorts.Mean, graph.Columns(mean, factors), factors.Count);
        graph.Output(
            GraphPorts.Deviation,
            graph.Columns(graph.Apply("Exp", graph.Apply("Mul", logVariance, 0.5)), factors),
            factors.Count
        );
        if (model.Observation.IsCounts)
        {
            LibraryPrior prior = model.Observation.Library;
            string logLibrary = graph.Apply(
                "Add",
                graph.Apply("Mul", graph.Columns(mean, [model.Factors]), prior.Deviation),
                prior.Mean
            );
            graph.Output(GraphPorts.Library, graph.Apply("Exp", logLibrary), 1);
        }

        return graph.ToBytes();
    }

    private static (string Mean, string LogVariance) Paper(GraphBuilder graph, PaperEncoder encoder, string values)
    {
        string input = encoder.TakesLogs ? graph.Log1P(values) : values;
        List<string> means = [],
            logVariances = [];
        foreach (
            PaperEncoder.Network network in (
                (PaperEncoder.Network?[])[encoder.Shared, .. encoder.Groups, encoder.Library]
            ).OfType<PaperEncoder.Network>()
        )
        {
            string hidden = network
                .FoldedHiddenLayers()
                .Aggregate(input, (value, layer) => graph.Apply("Relu", graph.Dense(value, layer)));
            string output = graph.Dense(hidden, network.Output);
            means.Add(graph.Columns(output, Enumerable.Range(0, network.Factors)));
            logVariances.Add(graph.Columns(output, Enumerable.Range(network.Factors, network.Factors)));
        }

        return (graph.Concatenate([.. means]), graph.Concatenate([.. logVariances]));
    }

    private static (string Mean, string LogVariance) Scoring(GraphBuilder graph, ScoringEncoder encoder, string values)
    {
        string? size = encoder.Normalizer.SizeWeights is { } weights
            ? graph.Apply("Add", graph.Apply("MatMul", values, weights), Normalizer.SizeFloor)
            : null;
        values =
            size is not null ? graph.Log1P(graph.Apply("Div", values, size))
            : encoder.Normalizer.Transform == ValueTransform.Log ? graph.Log1P(values)
            : values;
        values = graph.Apply("Sub", values, encoder.Center);
        if (encoder.BatchShifts.shape[0] > 0)
        {
            values = graph.Apply(
                "Sub",
                values,
                graph.Apply("MatMul", graph.Input(GraphPorts.Batch, encoder.BatchShifts.shape[0]), encoder.BatchShifts)
            );
        }

        values = graph.Apply("Min", graph.Apply("Max", values, encoder.Lowest), encoder.Highest);
        string fromSize = size is null
            ? graph.Constant(encoder.FromSize.Bias)
            : graph.Dense(graph.Apply("Log", size), encoder.FromSize);
        string scores = graph.Apply("Add", graph.Apply("MatMul", values, encoder.Projection * encoder.Gain), fromSize);
        string output = graph.Dense(
            encoder.Hidden.Aggregate(scores, (value, layer) => graph.Apply("Tanh", graph.Dense(value, layer))),
            encoder.Output
        );
        int width = (int)encoder.Projection.shape[1];
        string bounded = graph.Apply(
            "Tanh",
            graph.Apply("Div", graph.Columns(output, Enumerable.Range(width, width)), ScoringEncoder.LogVarianceBound)
        );
        return (
            graph.Apply("Add", scores, graph.Columns(output, Enumerable.Range(0, width))),
            graph.Apply("Mul", bounded, ScoringEncoder.LogVarianceBound)
        );
    }
}
