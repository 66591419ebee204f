namespace Mssvae.Training.Model;

/// <summary>The masked decoder as a graph, from factors to expected values on the input's scale.</summary>
internal static class DecoderGraph
{
    /// <param name="factors">The factors to keep, in the order of the input.</param>
    /// <param name="covariates">The number of their columns.</param>
    public static byte[] Build(MultiStudyVae model, IReadOnlyList<int> factors, int groups, int covariates = 0)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        MaskedDecoder decoder = model.Decoder;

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
        string output = graph.Dense(conditions, decoder.Offsets.t(), decoder.Bias + network.Bias);
        if (network.Output(latent) is string ofPrograms)
        {
            output = graph.Apply("Add", output, ofPrograms);
        }

        string expected = model.Observation.Link.Expected(graph, output, model.Observation);
        graph.Output(GraphPorts.Expected, expected, decoder.Bias.shape[0]);
        return graph.ToBytes();
    }
}
