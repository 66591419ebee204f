namespace Mssvae.Training.Model;

/// <summary>The masked decoder as graphs, for a decoder that has the exported factors alone.</summary>
internal static class DecoderGraph
{
    /// <summary>From factors to expected values on the input's scale.</summary>
    /// <param name="covariates">The number of their columns.</param>
    public static byte[] Build(MaskedDecoder decoder, Observation observation, int groups, int covariates = 0)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GraphBuilder graph = new("decoder");
        string factors = graph.Input(GraphPorts.Factors, decoder.Loadings.shape[1]);
        string group = graph.Input(GraphPorts.Group, groups);
        string[] nuisances = graph.NuisanceInputs(decoder.Offsets.shape[1] - groups, covariates);

        NetworkGraph network = new(graph, decoder);
        Tensor lines = torch.cat([decoder.Loadings * decoder.Skip, decoder.Offsets], 1);
        string output = graph.Dense(
            graph.Concatenate([factors, group, .. nuisances]),
            lines.t(),
            decoder.Bias + network.Bias
        );
        if (network.Genes.Length > 0)
        {
            output = graph.AddToColumns(output, network.Genes, network.Output(factors));
        }

        graph.Output(GraphPorts.Expected, observation.Link.Expected(graph, output, observation), decoder.Bias.shape[0]);
        return graph.ToBytes();
    }

    /// <summary>From factors to the curved genes' slopes; null if there is no such gene.</summary>
    public static byte[]? BuildSlopes(MaskedDecoder decoder, Observation observation)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        GraphBuilder graph = new("slopes");
        NetworkGraph network = new(graph, decoder);
        if (network.Genes.Length == 0)
        {
            return null;
        }

        long factors = decoder.Loadings.shape[1];
        string slopes = network.Slopes(
            graph.Input(GraphPorts.Factors, factors),
            observation.Link.Gain(decoder.Bias, observation)
        );
        graph.Output(GraphPorts.Slopes, graph.Apply("Flatten", slopes), factors * network.Genes.Length);
        return graph.ToBytes();
    }
}
