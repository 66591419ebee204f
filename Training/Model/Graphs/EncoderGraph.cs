using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>All encoders as one graph, from raw values to the posterior of every program.</summary>
internal static class EncoderGraph
{
    /// <param name="factors">The factors to keep, in the order of the output.</param>
    /// <param name="covariates">The number of their columns.</param>
    public static byte[] Build(MultiStudyVae model, IReadOnlyList<int> factors, int covariates = 0)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GraphBuilder graph = new("encoder");
        string values = graph.Input(GraphPorts.Expression, model.Decoder.Loadings.shape[0]);
        (string mean, string logVariance) = model.Encoder switch
        {
            PaperEncoder paper => Paper(graph, paper, values),
            ScoringEncoder scoring => Scoring(graph, scoring, values, covariates),
            _ => throw new NotSupportedException($"No graph for {model.Encoder.GetType().Name}."),
        };

        graph.Output(GraphPorts.Mean, graph.Columns(mean, factors), factors.Count);
        string logDeviation = graph.Apply("Mul", logVariance, 0.5);
        string deviation = graph.Apply("Exp", logDeviation);
        graph.Output(GraphPorts.Deviation, graph.Columns(deviation, factors), factors.Count);
        if (model.Observation.Library.IsLatent)
        {
            graph.Output(GraphPorts.Library, Library(graph, model, mean), 1);
        }

        return graph.ToBytes();
    }

    // The posterior's last column is the log library size in units of its prior.
    private static string Library(GraphBuilder graph, MultiStudyVae model, string mean)
    {
        LibraryPrior prior = model.Observation.Library;
        string score = graph.Columns(mean, [model.Factors]);
        string scaled = graph.Apply("Mul", score, prior.Deviation);
        string logLibrary = graph.Apply("Add", scaled, prior.Mean);
        return graph.Apply("Exp", logLibrary);
    }

    private static (string Mean, string LogVariance) Paper(GraphBuilder graph, PaperEncoder encoder, string values)
    {
        List<PaperEncoder.Network> networks = [encoder.Shared, .. encoder.Groups];
        if (encoder.Library is not null)
        {
            networks.Add(encoder.Library);
        }

        string input = encoder.TakesLogs ? graph.Log1P(values) : values;
        List<string> means = [];
        List<string> logVariances = [];
        foreach (PaperEncoder.Network network in networks)
        {
            string hidden = Layers(graph, input, network.FoldedHiddenLayers(), "Relu");
            string output = network.Output.Apply(graph, hidden);
            means.Add(graph.Columns(output, Enumerable.Range(0, network.Factors)));
            logVariances.Add(graph.Columns(output, Enumerable.Range(network.Factors, network.Factors)));
        }

        return (graph.Concatenate([.. means]), graph.Concatenate([.. logVariances]));
    }

    private static (string Mean, string LogVariance) Scoring(
        GraphBuilder graph,
        ScoringEncoder encoder,
        string values,
        int covariates
    )
    {
        string scores = Scores(graph, encoder, values, covariates);
        string hidden = Layers(graph, scores, encoder.Hidden, "Tanh");
        string output = encoder.Output.Apply(graph, hidden);

        int width = (int)encoder.Projection.shape[1];
        string unbounded = graph.Columns(output, Enumerable.Range(width, width));
        string relative = graph.Apply("Div", unbounded, ScoringEncoder.LogVarianceBound);
        string bounded = graph.Apply("Tanh", relative);
        string corrections = graph.Columns(output, Enumerable.Range(0, width));
        string mean = graph.Apply("Add", scores, corrections);
        string logVariance = graph.Apply("Mul", bounded, ScoringEncoder.LogVarianceBound);
        return (mean, logVariance);
    }

    private static string Scores(GraphBuilder graph, ScoringEncoder encoder, string values, int covariates)
    {
        (string normalized, string? size) = Normalize(graph, encoder.Normalizer, values);
        string centered = Center(graph, encoder, normalized, covariates);
        string raised = graph.Apply("Max", centered, encoder.Lowest);
        string clamped = graph.Apply("Min", raised, encoder.Highest);
        string fromSize = size is null
            ? graph.Constant(encoder.FromSize.Bias)
            : encoder.FromSize.Apply(graph, graph.Apply("Log", size));
        string fromGenes = graph.Apply("MatMul", clamped, encoder.Projection * encoder.Gain);
        return graph.Apply("Add", fromGenes, fromSize);
    }

    // Only counts have a size factor.
    private static (string Values, string? Size) Normalize(GraphBuilder graph, Normalizer normalizer, string values)
    {
        if (normalizer.SizeWeights is null)
        {
            string transformed = normalizer.TakesLogs ? graph.Log1P(values) : values;
            return (transformed, null);
        }

        string weightedTotal = graph.Apply("MatMul", values, normalizer.SizeWeights);
        string size = graph.Apply("Add", weightedTotal, Normalizer.SizeFloor);
        string corrected = graph.Apply("Div", values, size);
        return (graph.Log1P(corrected), size);
    }

    private static string Center(GraphBuilder graph, ScoringEncoder encoder, string values, int covariates)
    {
        string centered = graph.Apply("Sub", values, encoder.Center);
        string[] nuisances = graph.NuisanceInputs(encoder.NuisanceShifts.shape[0], covariates);
        if (nuisances.Length == 0)
        {
            return centered;
        }

        string shifts = graph.Apply("MatMul", graph.Concatenate(nuisances), encoder.NuisanceShifts);
        return graph.Apply("Sub", centered, shifts);
    }

    private static string Layers(GraphBuilder graph, string input, IEnumerable<DenseLayer> layers, string activation)
    {
        string value = input;
        foreach (DenseLayer layer in layers)
        {
            value = graph.Apply(activation, layer.Apply(graph, value));
        }

        return value;
    }
}
