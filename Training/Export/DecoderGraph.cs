using Mssvae.Training.Model;

namespace Mssvae.Training.Export;

/// <summary>The masked decoder as a graph, from factors to expected values on the input's scale.</summary>
internal static class DecoderGraph
{
    /// <param name="factors">The factors to keep, in the order of the input.</param>
    /// <param name="covariates">The number of their columns.</param>
    public static byte[] Build(MultiStudyVae model, IReadOnlyList<int> factors, int groups, int covariates = 0)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        MaskedDecoder decoder = model.Decoder;
        Observation observation = model.Observation;
        GraphBuilder graph = new("decoder");
        string latent = graph.Input(GraphPorts.Factors, factors.Count);
        string group = graph.Input(GraphPorts.Group, groups);
        string[] nuisances = graph.NuisanceInputs(decoder.Offsets.shape[1] - groups, covariates);
        MaskedDecoder kept = decoder with
        {
            Loadings = (decoder.Loadings * decoder.Support).Columns(factors),
            Skip = decoder.Skip.Columns(factors),
            First = decoder.First.Rows(factors),
        };
        NetworkGraph network = new(graph, kept);

        string conditions = graph.Concatenate([group, .. nuisances]);
        string output = graph.Dense(conditions, new DenseLayer(decoder.Offsets.t(), decoder.Bias + network.Bias));
        if (network.Output(latent) is string ofPrograms)
        {
            output = graph.Apply("Add", output, ofPrograms);
        }

        string expected = observation.IsCounts ? Counts(graph, output) : Continuous(graph, output, observation);
        graph.Output(GraphPorts.Expected, expected, decoder.Bias.shape[0]);
        return graph.ToBytes();
    }

    private static string Counts(GraphBuilder graph, string output)
    {
        string share = Softplus(graph, output);
        string library = graph.Input(GraphPorts.Library, 1);
        string mean = graph.Apply("Mul", share, library);
        return graph.Apply("Add", mean, Observation.MeanFloor);
    }

    // Runtimes compute softplus as log(1 + u) with u = e^x, which loses most digits at a typical gene's share of 1e-5.
    // Adding back what the sum rounded away, over the sum, restores them.
    private static string Softplus(GraphBuilder graph, string value)
    {
        string power = graph.Apply("Exp", value);
        string sum = graph.Apply("Add", power, 1);
        string rough = graph.Apply("Log", sum);
        string roundedPower = graph.Apply("Sub", sum, 1);
        string lost = graph.Apply("Sub", power, roundedPower);
        string correction = graph.Apply("Div", lost, sum);
        return graph.Apply("Add", rough, correction);
    }

    private static string Continuous(GraphBuilder graph, string output, Observation observation)
    {
        string scaled = graph.Apply("Mul", output, observation.Scale);
        string mean = graph.Apply("Add", scaled, observation.Center);
        if (observation.Transform != ValueTransform.Log)
        {
            return mean;
        }

        string nonNegative = graph.Apply("Relu", mean);
        string power = graph.Apply("Exp", nonNegative);
        return graph.Apply("Sub", power, 1);
    }
}
