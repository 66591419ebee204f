using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>A model's graphs in ONNX Runtime, checked against its manifest.</summary>
internal sealed class LoadedGraphs(StoredModel model, DeviceChoice device) : IDisposable
{
    private const string Remedy = "Copy the model folder again from its source";

    // The runtime rounds otherwise in a lone row, and in the values that are left over from its vectors of four. With
    // blocks of whole multiples of this many rows, a sample's factors are the same to the last bit whatever it is sent
    // with.
    private const int WholeVectors = 4;

    private readonly List<Graph> _graphs = [];

    /// <param name="file">One of the model's.</param>
    public IGraph Open(string file, byte[] content)
    {
        // The decoder has no values left over if its genes fill the vectors, and it moves no scores before format 3.
        RowPadding exact = new(Fewest: 2, Multiple: model.Genes.Count % WholeVectors == 0 ? 1 : WholeVectors);
        return file switch
        {
            ModelFiles.Encoder => Open(file, content, new RowPadding(1, WholeVectors), EncoderFits),
            ModelFiles.Score => Open(file, content, new RowPadding(1, 1), ScoreFits),
            ModelFiles.Decoder => Open(file, content, model.Slopes is null ? new RowPadding(1, 1) : exact, DecoderFits),
            _ => Open(file, content, new RowPadding(2, 1), SlopesFit),
        };
    }

    public void Dispose() => _graphs.ForEach(graph => graph.Dispose());

    // A model with no batches, or no covariates, has no such port.
    private static bool HasPort(Graph graph, string port, int width) =>
        graph.Widths.GetValueOrDefault(port, 0) == width;

    private bool EncoderFits(Graph graph) =>
        HasPort(graph, GraphPorts.Expression, model.Genes.Count)
        && HasPort(graph, GraphPorts.Mean, model.Manifest.Programs.Count)
        && NuisancesFit(graph);

    private bool ScoreFits(Graph graph) =>
        EncoderFits(graph)
        && HasPort(
            graph,
            GraphPorts.Posterior,
            new PosteriorColumns(
                new(model.Manifest.Programs.Count, model.Manifest.Groups.Count, model.Genes.Count)
            ).Width
        );

    private bool DecoderFits(Graph graph) =>
        HasPort(graph, GraphPorts.Expected, model.Genes.Count)
        && HasPort(graph, GraphPorts.Group, model.Manifest.Groups.Count)
        && NuisancesFit(graph);

    private bool SlopesFit(Graph graph)
    {
        int programs = Unknowns.OfEachGeneration(model.Manifest, model.Genes.Count)[0].Programs;
        return HasPort(graph, GraphPorts.Factors, programs)
            && HasPort(graph, GraphPorts.Slopes, programs * model.Slopes!.Curved.Length);
    }

    private bool NuisancesFit(Graph graph) =>
        HasPort(graph, GraphPorts.Batch, model.Manifest.Batches.Count)
        && HasPort(graph, GraphPorts.Covariates, Covariate.Width(model.Manifest.Covariates));

    private Graph Open(string file, byte[] content, RowPadding padding, Func<Graph, bool> fitsTheManifest)
    {
        string path = Path.Combine(model.Folder, file);
        Graph graph;
        try
        {
            // Beside score.onnx, the encoder only starts the kernels, which are on the host.
            bool servesKernels = model.ScoreGraph is not null && file == ModelFiles.Encoder;
            graph = new Graph(
                content,
                servesKernels ? DeviceChoice.Cpu : device,
                padding,
                isWhollyOnDevice: file == ModelFiles.Score
            );
            _graphs.Add(graph);
        }
        catch (OnnxRuntimeException exception)
        {
            string fault = $"ONNX Runtime cannot load the graph ({exception.Message})";
            throw InputException.In(path, fault, Remedy, exception);
        }

        if (!fitsTheManifest(graph))
        {
            string fault = $"the graph does not have the genes, programs and groups of {ModelFiles.Manifest}";
            throw InputException.In(path, fault, Remedy);
        }

        return graph;
    }
}
