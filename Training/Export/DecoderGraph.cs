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
        string conditions = graph.Concatenate([
            group,
            .. graph.NuisanceInputs(decoder.Offsets.shape[1] - groups, covariates),
        ]);

        // relu(x + b) = max(x, −b) + b, and the b joins the gene's bias. With no factor, x is zero.
        Tensor unitBias = factors.Count == 0 ? decoder.SecondBias.relu() : decoder.SecondBias;
        Tensor bias = decoder.Bias + decoder.Head.mv(unitBias);
        string output = graph.Dense(conditions, new DenseLayer(decoder.Offsets.t(), bias));
        if (factors.Count > 0)
        {
            Tensor loadings = (decoder.Loadings * decoder.Support).Columns(factors).t();
            string linear = graph.Apply("MatMul", latent, loadings * decoder.Skip.Columns(factors).t());
            output = graph.Apply("Add", output, linear);
            string nonlinear = Network(graph, decoder, latent, loadings, factors);
            output = graph.Apply("Add", output, nonlinear);
        }

        string expected = observation.IsCounts ? Counts(graph, output) : Continuous(graph, output, observation);
        graph.Output(GraphPorts.Expected, expected, decoder.Bias.shape[0]);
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
        string withUnitAxis = graph.Apply("Unsqueeze", latent, graph.Integers(1));
        string perUnit = graph.Apply("Mul", withUnitAxis, decoder.First.Rows(factors).t());
        string first = graph.Apply("MatMul", perUnit, loadings);
        string hidden = graph.Apply("Relu", first);

        string second = graph.Apply("MatMul", graph.Constant(decoder.Second.t()), hidden);
        string top = graph.Apply("Max", second, -decoder.SecondBias.unsqueeze(1));
        string weighted = graph.Apply("Mul", top, decoder.Head.t());

        // A product with ones sums over the units.
        string ones = graph.Constant(torch.ones(decoder.Head.shape[1]));
        return graph.Apply("MatMul", ones, weighted);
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
