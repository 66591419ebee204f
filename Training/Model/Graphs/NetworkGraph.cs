namespace Mssvae.Training.Model;

/// <summary>
/// The decoder's two layers and head for the curved genes, as parts of graphs. Activations are samples by units by
/// genes, so that every operation runs along the long axis.
/// </summary>
/// <param name="decoder">With the exported factors alone, and its loadings masked.</param>
internal sealed class NetworkGraph(GraphBuilder graph, MaskedDecoder decoder)
{
    // A tile's activations for a block of samples about fill a CPU's cache.
    private const int TileGenes = 1024;

    // ONNX's HardSigmoid rises from 0 to 1 over this much of its own input.
    private const double RampOfHardSigmoid = 5;

    // The output and the slopes of the same factors share their layers.
    private readonly Dictionary<(string Factors, int FirstGene), (string First, string Second)> _layers = [];

    public int[] Genes { get; } = decoder.CurvedGenes();

    /// <summary>Per gene, what <see cref="Output"/> leaves out: relu(x + b) = max(x, −b) + b.</summary>
    public Tensor Bias => decoder.Head.mv(decoder.SecondBias);

    /// <summary>Samples by curved genes.</summary>
    public string Output(string factors)
    {
        string OfTile(int[] genes)
        {
            string second = Layers(factors, genes).Second;
            string top = graph.Apply("Max", second, -decoder.SecondBias.unsqueeze(1));
            string weighted = graph.Apply("Mul", top, decoder.Head.Rows(genes).t());

            // A product with ones sums over the units.
            return Times(torch.ones(decoder.Head.shape[1]), weighted);
        }

        return graph.Concatenate([.. Genes.Chunk(TileGenes).Select(OfTile)]);
    }

    /// <summary>
    /// Samples by factors by curved genes: w ⊙ (skip + First · (on₁ ⊙ Second · (on₂ ⊙ head))), where on₁ and on₂ say
    /// which units of the two layers are on.
    /// </summary>
    /// <param name="scales">Per gene, what its output is multiplied by.</param>
    public string Slopes(string factors, Tensor scales)
    {
        string On(string input, double ramp) =>
            graph.Apply("HardSigmoid", graph.Apply("Mul", input, RampOfHardSigmoid / ramp));
        string OfTile(int[] genes)
        {
            (string first, string second) = Layers(factors, genes);
            string isSecondOn = On(
                graph.Apply("Add", second, decoder.SecondBias.unsqueeze(1)),
                DecoderWeights.RampOfSecond
            );
            string ofHidden = Times(decoder.Second, graph.Apply("Mul", isSecondOn, decoder.Head.Rows(genes).t()));
            string ofMasked = Times(decoder.First, graph.Apply("Mul", ofHidden, On(first, DecoderWeights.RampOfFirst)));
            string withSkip = graph.Apply("Add", ofMasked, decoder.Skip.Rows(genes).t());
            return graph.Apply("Mul", withSkip, decoder.Loadings.Rows(genes).t() * scales.Rows(genes));
        }

        return graph.Apply("Concat", ("axis", 2), [.. Genes.Chunk(TileGenes).Select(OfTile)]);
    }

    // Samples by units by factors, since c · First is (z ⊙ First′) · w.
    private string PerUnit(string factors) =>
        graph.Apply("Mul", graph.Apply("Unsqueeze", factors, graph.Integers(1)), decoder.First.t());

    // The inputs of both layers' units, the second's without its bias.
    private (string First, string Second) Layers(string factors, int[] genes)
    {
        if (!_layers.TryGetValue((factors, genes[0]), out (string, string) layers))
        {
            string first = graph.Apply("MatMul", PerUnit(factors), decoder.Loadings.Rows(genes).t());
            layers = _layers[(factors, genes[0])] = (first, Times(decoder.Second.t(), graph.Apply("Relu", first)));
        }

        return layers;
    }

    private string Times(Tensor weights, string activations) =>
        graph.Apply("MatMul", graph.Constant(weights), activations);
}
