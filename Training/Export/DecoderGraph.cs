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

        // relu(x + b) = max(x, −b) + b, and the b joins the gene's bias. With no factor, x is zero.
        Tensor bias =
            decoder.Bias + decoder.Head.mv(factors.Count == 0 ? decoder.SecondBias.relu() : decoder.SecondBias);
        string output = graph.Dense(covariates, new DenseLayer(decoder.Offsets.t(), bias));
        if (factors.Count > 0)
        {
            Tensor loadings = (decoder.Loadings * decoder.Support).Columns(factors).t();
            output = graph.Apply(
                "Add",
                output,
                graph.Apply("MatMul", latent, loadings * decoder.Skip.Columns(factors).t())
            );
            output = graph.Apply("Add", output, Network(graph, decoder, latent, loadings, factors));
        }

        graph.Output(
            GraphPorts.Expected,
            observation.IsCounts ? Counts(graph, output) : Continuous(graph, output, observation),
            decoder.Bias.shape[0]
        );
        return graph.ToBytes();
    }

    // Activations are samples by units by genes, so that every operation runs along the long gene axis.
    private static string Network(
        GraphBuilder graph,
        MaskedDecoder decoder,
        string latent,
        Tensor loadings,
        IReadOnlyList<int> factors
    )
    {
        string perUnit = graph.Apply(
            "Mul",
            graph.Apply("Unsqueeze", latent, graph.Integers(1)),
            decoder.First.Rows(factors).t()
        );
        string hidden = graph.Apply("Relu", graph.Apply("MatMul", perUnit, loadings));
        hidden = graph.Apply("MatMul", graph.Constant(decoder.Second.t()), hidden);
        hidden = graph.Apply("Mul", graph.Apply("Max", hidden, -decoder.SecondBias.unsqueeze(1)), decoder.Head.t());
        return graph.Apply("MatMul", graph.Constant(torch.ones(decoder.Head.shape[1])), hidden);
    }

    // Runtimes compute softplus as log(1 + u) with u = e^x, which loses most digits at a typical gene's share of 1e-5.
    // Adding back what the sum rounded away, over the sum, restores them.
    private static string Counts(GraphBuilder graph, string output)
    {
        string power = graph.Apply("Exp", output),
            sum = graph.Apply("Add", power, 1);
        string share = graph.Apply(
            "Add",
            graph.Apply("Log", sum),
            graph.Apply("Div", graph.Apply("Sub", power, graph.Apply("Sub", sum, 1)), sum)
        );
        return graph.Apply("Add", graph.Apply("Mul", share, graph.Input(GraphPorts.Library, 1)), Observation.MeanFloor);
    }

    private static string Continuous(GraphBuilder graph, string output, Observation observation)
    {
        string mean = graph.Apply("Add", graph.Apply("Mul", output, observation.Scale), observation.Center);
        return observation.Transform == ValueTransform.Log
            ? graph.Apply("Sub", graph.Apply("Exp", graph.Apply("Relu", mean)), 1)
            : mean;
    }
}
