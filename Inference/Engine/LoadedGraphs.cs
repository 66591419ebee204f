using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>A model's two graphs in ONNX Runtime, checked against its manifest.</summary>
internal sealed class LoadedGraphs : IDisposable
{
    private const string Remedy = "Copy the model folder again from its source";

    // The runtime rounds otherwise in a lone row, and in the values that are left over from its vectors of four. With
    // blocks of whole multiples of this many rows, a sample's factors are the same to the last bit whatever it is sent
    // with. That costs the encoder little; the decoder would take twice as long for a single sample.
    private const int EncoderRows = 4;

    private readonly StoredModel _model;
    private readonly Graph _encoder;
    private readonly Graph _decoder;

    public LoadedGraphs(StoredModel model, DeviceChoice device)
    {
        _model = model;
        _encoder = Open(ModelFiles.Encoder, model.EncoderGraph, device, EncoderRows, EncoderFits);
        try
        {
            _decoder = Open(ModelFiles.Decoder, model.DecoderGraph, device, rowMultiple: 1, DecoderFits);
        }
        catch
        {
            _encoder.Dispose();
            throw;
        }

        Graphs = new ModelGraphs(model.Manifest, _encoder, _decoder);
    }

    public ModelGraphs Graphs { get; }

    public void Dispose()
    {
        _encoder.Dispose();
        _decoder.Dispose();
    }

    // A model with no batches, or no covariates, has no such port.
    private static bool HasPort(Graph graph, string port, int width) =>
        graph.Widths.GetValueOrDefault(port, 0) == width;

    private bool EncoderFits(Graph graph) =>
        HasPort(graph, GraphPorts.Expression, _model.Genes.Count)
        && HasPort(graph, GraphPorts.Mean, _model.Manifest.Programs.Count)
        && NuisancesFit(graph);

    private bool DecoderFits(Graph graph) =>
        HasPort(graph, GraphPorts.Expected, _model.Genes.Count)
        && HasPort(graph, GraphPorts.Group, _model.Manifest.Groups.Count)
        && NuisancesFit(graph);

    private bool NuisancesFit(Graph graph) =>
        HasPort(graph, GraphPorts.Batch, _model.Manifest.Batches.Count)
        && HasPort(graph, GraphPorts.Covariates, Covariate.Width(_model.Manifest.Covariates));

    private Graph Open(
        string file,
        byte[] content,
        DeviceChoice device,
        int rowMultiple,
        Func<Graph, bool> fitsTheManifest
    )
    {
        string path = Path.Combine(_model.Folder, file);
        Graph graph;
        try
        {
            graph = new Graph(content, device, rowMultiple);
        }
        catch (OnnxRuntimeException exception)
        {
            string fault = $"ONNX Runtime cannot load the graph ({exception.Message})";
            throw InputException.In(path, fault, Remedy, exception);
        }

        if (!fitsTheManifest(graph))
        {
            graph.Dispose();
            string fault = $"the graph does not have the genes, programs and groups of {ModelFiles.Manifest}";
            throw InputException.In(path, fault, Remedy);
        }

        return graph;
    }
}
