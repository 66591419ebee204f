using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>
/// The encoder and the decoder, run on one sample at a time. That keeps the activations in cache, and a sample's result
/// the same to the last bit whatever it is sent with.
/// </summary>
internal sealed class ModelGraphs : IDisposable
{
    private const int NoOwner = -1;
    private const string Remedy = "Copy the model folder again from its source";

    private readonly StoredModel _model;

    // Per program: the position of its group, or NoOwner if it is shared.
    private readonly int[] _owners;
    private readonly Graph _encoder;
    private readonly Graph _decoder;

    public ModelGraphs(StoredModel model, DeviceChoice device)
    {
        _model = model;
        Dictionary<string, int> groups = model.Manifest.Groups.Positions();
        _owners = [.. model.Manifest.Programs.Select(program => groups.GetValueOrDefault(program.Owner, NoOwner))];
        _encoder = Open(ModelFiles.Encoder, model.EncoderGraph, device, EncoderFits);
        try
        {
            _decoder = Open(ModelFiles.Decoder, model.DecoderGraph, device, DecoderFits);
        }
        catch
        {
            _encoder.Dispose();
            throw;
        }
    }

    public int Programs => _owners.Length;

    private int Groups => _model.Manifest.Groups.Count;

    private int Batches => _model.Manifest.Batches.Count;

    /// <summary>Whether the program is shared or the group's own.</summary>
    public bool Reaches(int program, int group) => _owners[program] == NoOwner || _owners[program] == group;

    /// <summary>Copies a value per program, with <paramref name="others"/> for the programs of other groups.</summary>
    public float[] OwnPrograms(float[] values, int group, float others)
    {
        float[] own = new float[values.Length];
        for (int program = 0; program < own.Length; program++)
        {
            own[program] = Reaches(program, group) ? values[program] : others;
        }

        return own;
    }

    public Posterior Encode(Memory<float> values, Covariates covariates)
    {
        Posterior posterior = new(Means: new float[Programs], Deviations: new float[Programs], Library: [1]);
        ReadOnlySpan<Port> inputs =
        [
            new(GraphPorts.Expression, values),
            new(GraphPorts.Batch, OneHot(covariates.Batch, Batches)),
        ];
        ReadOnlySpan<Port> outputs =
        [
            new(GraphPorts.Mean, posterior.Means),
            new(GraphPorts.Deviation, posterior.Deviations),
            new(GraphPorts.Library, posterior.Library),
        ];
        _encoder.Run(rows: 1, inputs, outputs);
        return posterior;
    }

    /// <summary>Decodes the posterior's means, with zero for the programs of other groups.</summary>
    public void Decode(Posterior posterior, Covariates covariates, Memory<float> expected)
    {
        ReadOnlySpan<Port> inputs =
        [
            new(GraphPorts.Factors, OwnPrograms(posterior.Means, covariates.Group, others: 0)),
            new(GraphPorts.Library, posterior.Library),
            new(GraphPorts.Group, OneHot(covariates.Group, Groups)),
            new(GraphPorts.Batch, OneHot(covariates.Batch, Batches)),
        ];
        ReadOnlySpan<Port> outputs = [new(GraphPorts.Expected, expected)];
        _decoder.Run(rows: 1, inputs, outputs);
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _decoder.Dispose();
    }

    private static float[] OneHot(int position, int length)
    {
        float[] row = new float[length];
        if (position != Covariates.Unknown)
        {
            row[position] = 1;
        }

        return row;
    }

    private static bool HasPort(Graph graph, string port, int width) =>
        graph.Widths.TryGetValue(port, out int actual) && actual == width;

    private bool EncoderFits(Graph graph) =>
        HasPort(graph, GraphPorts.Expression, _model.Genes.Count)
        && HasPort(graph, GraphPorts.Mean, Programs)
        && BatchesFit(graph);

    private bool DecoderFits(Graph graph) =>
        HasPort(graph, GraphPorts.Expected, _model.Genes.Count)
        && HasPort(graph, GraphPorts.Group, Groups)
        && BatchesFit(graph);

    // A model with no batches has no such port.
    private bool BatchesFit(Graph graph) => graph.Widths.GetValueOrDefault(GraphPorts.Batch, 0) == Batches;

    private Graph Open(string file, byte[] content, DeviceChoice device, Func<Graph, bool> fitsTheManifest)
    {
        string path = Path.Combine(_model.Folder, file);
        Graph graph;
        try
        {
            graph = new Graph(content, device);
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
