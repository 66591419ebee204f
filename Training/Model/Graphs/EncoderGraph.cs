using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>The encoder as a graph, from raw values to the posterior of every program.</summary>
internal static class EncoderGraph
{
    /// <param name="covariates">The number of their columns.</param>
    /// <param name="groups">The width of a port that an extended model has, and that only its scores depend on.</param>
    public static byte[] Build(
        ServedEncoder encoder,
        Family family,
        OverallLevel? level,
        int covariates,
        int groups = 0
    )
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GraphBuilder graph = new("encoder");
        string values = graph.Input(GraphPorts.Expression, encoder.Center.shape[0]);
        if (groups > 0)
        {
            graph.Input(GraphPorts.Group, groups);
        }

        string[] nuisances = graph.NuisanceInputs(encoder.NuisanceShifts.shape[0], covariates);
        values = level is null ? values : LevelGraph.Removed(graph, level, values, measured: null);
        (string mean, string hidden) = Means(graph, encoder, family, values, nuisances);

        int programs = (int)encoder.LogVariances.Bias.shape[0];
        graph.Output(GraphPorts.Mean, graph.Columns(mean, Enumerable.Range(0, programs)), programs);
        graph.Output(GraphPorts.Deviation, Deviations(graph, encoder, hidden), programs);
        if (family.TakesCounts)
        {
            graph.Output(GraphPorts.Library, graph.Apply("Exp", graph.Columns(mean, [programs])), 1);
        }

        return graph.ToBytes();
    }

    /// <summary>The programs' means with the log library size after them, and the last hidden layer.</summary>
    public static (string Mean, string Hidden) Means(
        GraphBuilder graph,
        ServedEncoder encoder,
        Family family,
        string values,
        string[] nuisances
    )
    {
        string scores = Scores(graph, encoder, family, values, nuisances);
        string hidden = encoder.IsRectified ? graph.Apply("Relu", scores) : scores;
        foreach (DenseLayer layer in encoder.Hidden)
        {
            hidden = graph.Apply(encoder.IsRectified ? "Relu" : "Tanh", layer.Apply(graph, hidden));
        }

        return (
            graph.Apply("Add", graph.Apply("MatMul", scores, encoder.Direct), encoder.Means.Apply(graph, hidden)),
            hidden
        );
    }

    private static string Deviations(GraphBuilder graph, ServedEncoder encoder, string hidden)
    {
        string logVariance = encoder.LogVariances.Apply(graph, hidden);
        if (!encoder.IsRectified)
        {
            string relative = graph.Apply("Div", logVariance, ScoringEncoder.LogVarianceBound);
            logVariance = graph.Apply("Mul", graph.Apply("Tanh", relative), ScoringEncoder.LogVarianceBound);
        }

        return graph.Apply("Exp", graph.Apply("Mul", logVariance, 0.5));
    }

    private static string Scores(
        GraphBuilder graph,
        ServedEncoder encoder,
        Family family,
        string values,
        string[] nuisances
    )
    {
        string fromSize = graph.Constant(encoder.FromSize.Bias);
        if (encoder.SizeWeights is Tensor weights)
        {
            string size = graph.Apply("Add", graph.Apply("MatMul", values, weights), Normalizer.SizeFloor);
            values = graph.Apply("Div", values, size);
            fromSize = graph.Apply(
                "Add",
                graph.Apply("MatMul", graph.Apply("Log", size), encoder.FromSize.Weight),
                fromSize
            );
        }

        string centered = graph.Apply("Sub", family.TakesAmounts ? graph.Log1P(values) : values, encoder.Center);
        if (nuisances.Length > 0)
        {
            centered = graph.Apply(
                "Sub",
                centered,
                graph.Apply("MatMul", graph.Concatenate(nuisances), encoder.NuisanceShifts)
            );
        }

        string clamped = graph.Apply("Min", graph.Apply("Max", centered, encoder.Lowest), encoder.Highest);
        return graph.Apply("Add", graph.Apply("MatMul", clamped, encoder.Projection), fromSize);
    }
}
