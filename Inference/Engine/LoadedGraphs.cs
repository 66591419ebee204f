using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>A model's graphs in ONNX Runtime, checked against its manifest.</summary>
internal sealed class LoadedGraphs : IDisposable
{
    private const string Remedy = "Copy the model folder again from its source";

    // The runtime rounds otherwise in a lone row, and in the values that are left over from its vectors of four. With
    // blocks of whole multiples of this many rows, a sample's factors are the same to the last bit whatever it is sent
    // with.
    private const int WholeVectors = 4;

    private readonly StoredModel _model;
    private readonly List<Graph> _graphs = [];

    public LoadedGraphs(StoredModel model, DeviceChoice device)
    {
        _model = model;

        // The decoder has no values left over if its genes fill the vectors, and it moves no scores before format 3.
        int decoderRows = model.Genes.Count % WholeVectors == 0 ? 1 : WholeVectors;
        RowPadding exact = new(Fewest: 2, Multiple: decoderRows);
        try
        {
            Graph encoder = Open(
                ModelFiles.Encoder,
                model.EncoderGraph,
                device,
                new RowPadding(1, WholeVectors),
                EncoderFits
            );
            Graph decoder = Open(
                ModelFiles.Decoder,
                model.DecoderGraph,
                device,
                model.Slopes is null ? new RowPadding(1, 1) : exact,
                DecoderFits
            );
            Graph? slopes = model.SlopeGraph is byte[] content
                ? Open(ModelFiles.CurveSlopes, content, device, new RowPadding(2, 1), SlopesFit)
                : null;
            Graphs = new ModelGraphs(model.Manifest, encoder, decoder) { Slopes = slopes };
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ModelGraphs Graphs { get; }

    public void Dispose() => _graphs.ForEach(graph => graph.Dispose());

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

    private bool SlopesFit(Graph graph)
    {
        int programs = Unknowns.OfEachGeneration(_model.Manifest, _model.Genes.Count)[0].Programs;
        return HasPort(graph, GraphPorts.Factors, programs)
            && HasPort(graph, GraphPorts.Slopes, programs * _model.Slopes!.Curved.Length);
    }

    private bool NuisancesFit(Graph graph) =>
        HasPort(graph, GraphPorts.Batch, _model.Manifest.Batches.Count)
        && HasPort(graph, GraphPorts.Covariates, Covariate.Width(_model.Manifest.Covariates));

    private Graph Open(
        string file,
        byte[] content,
        DeviceChoice device,
        RowPadding padding,
        Func<Graph, bool> fitsTheManifest
    )
    {
        string path = Path.Combine(_model.Folder, file);
        Graph graph;
        try
        {
            graph = new Graph(content, device, padding);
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
