using Mssvae.Training.Model;

namespace Mssvae.Training.Export;

/// <summary>The masked decoder as a graph, from factors to expected values on the input's scale.</summary>
internal static class DecoderGraph
{
    /// <param name="factors">The factors to keep, in the order of the input.</param>
    public static byte[] Build(MultiStudyVae model, IReadOnlyList<int> factors, int groups)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        (MaskedDecoder decoder, Observation observation) = (model.Decoder, model.Observation);
        long batches = decoder.Offsets.shape[1] - groups;
        GraphBuilder graph = new("decoder");
        string latent = graph.Input(GraphPorts.Factors, factors.Count);
        string covariates = graph.Input(GraphPorts.Group, groups);
        covariates = batches == 0 ? covariates : graph.Concatenate(covariates, graph.Input(GraphPorts.Batch, batches));

        // At zero factors the network gives each gene a constant, which joins the bias.
        Tensor atRest = decoder.Head.mv(decoder.SecondBias.relu());
        string output = graph.Dense(covariates, new DenseLayer(decoder.Offsets.t(), factors.Count == 0 ? decoder.Bias + atRest : decoder.Bias));
        if (factors.Count > 0)
        {
            Tensor loadings = (decoder.Loadings * decoder.Support).Columns(factors).t();
            output = graph.Apply("Add", output, graph.Apply("MatMul", latent, loadings * decoder.Skip.Columns(factors).t()));
            output = graph.Apply("Add", output, Network(graph, decoder, latent, loadings, factors));
        }

        graph.Output(GraphPorts.Expected, observation.IsCounts ? Counts(graph, output) : Continuous(graph, output, observation), decoder.Bias.shape[0]);
        return graph.ToBytes();
    }

    // Activations are samples by units by genes, so that every operation runs along the long gene axis.
    private static string Network(GraphBuilder graph, MaskedDecoder decoder, string latent, Tensor loadings, IReadOnlyList<int> factors)
    {
        string perUnit = graph.Apply("Mul", graph.Apply("Unsqueeze", latent, graph.Integers(1)), decoder.First.Rows(factors).t());
        string hidden = graph.Apply("Relu", graph.Apply("MatMul", perUnit, loadings));
        hidden = graph.Apply("MatMul", graph.Constant(decoder.Second.t()), hidden);
        hidden = graph.Apply("Relu", graph.Apply("Add", hidden, decoder.SecondBias.unsqueeze(1)));
        return graph.Apply("ReduceSum", ("keepdims", 0), graph.Apply("Mul", hidden, decoder.Head.t()), graph.Integers(1));
    }

    // Runtimes compute softplus as log(1 + e^x), which loses most digits at a typical gene's share of 1e-5.
    // Below -4 the series u − u²/2 + u³/3 in u = e^x is exact to 2e-6, and above it the plain form is.
    private static string Counts(GraphBuilder graph, string output)
    {
        string small = graph.Apply("Exp", graph.Apply("Min", output, 20));
        string series = graph.Apply("Mul", small, graph.Apply("Add", graph.Apply("Mul", small, graph.Apply("Add", graph.Apply("Mul", small, 1.0 / 3), -0.5)), 1));
        string share = graph.Apply("Where", graph.Apply("Less", output, -4), series, graph.Apply("Max", graph.Log1P(small), output));
        return graph.Apply("Add", graph.Apply("Mul", share, graph.Input(GraphPorts.Library, 1)), Observation.MeanFloor);
    }

    private static string Continuous(GraphBuilder graph, string output, Observation observation)
    {
        string mean = graph.Apply("Add", graph.Apply("Mul", output, observation.Scale), observation.Center);
        return observation.Transform == ValueTransform.Log ? graph.Apply("Sub", graph.Apply("Exp", graph.Apply("Relu", mean)), 1) : mean;
    }
}
