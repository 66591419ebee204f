using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Engine;

/// <summary>A matrix bound to one of a graph's inputs or outputs, with a row per sample.</summary>
internal readonly record struct Port(string Name, Memory<float> Values);

/// <summary>An ONNX graph whose inputs and outputs are matrices. Any number of threads may run it at once.</summary>
internal sealed class Graph : IDisposable
{
    private readonly InferenceSession _session;
    private readonly RunOptions _options;

    public Graph(byte[] content, DeviceChoice device)
    {
        _session = OnnxRuntime.Open(content, device);
        _options = new RunOptions();
        Widths = _session
            .InputMetadata.Concat(_session.OutputMetadata)
            .ToDictionary(port => port.Key, port => port.Value.Dimensions[^1]);
    }

    /// <summary>The number of columns of each input and output.</summary>
    public IReadOnlyDictionary<string, int> Widths { get; }

    /// <summary>Fills the outputs. Ports that this graph does not have are passed over.</summary>
    public void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        using BoundPorts boundInputs = Bind(rows, inputs);
        using BoundPorts boundOutputs = Bind(rows, outputs);
        _session.Run(_options, boundInputs.Names, boundInputs.Tensors, boundOutputs.Names, boundOutputs.Tensors);
    }

    public void Dispose()
    {
        _options.Dispose();
        _session.Dispose();
    }

    private BoundPorts Bind(int rows, ReadOnlySpan<Port> ports)
    {
        BoundPorts bound = new(Names: [], Tensors: []);
        foreach (Port port in ports)
        {
            if (!Widths.TryGetValue(port.Name, out int width))
            {
                continue;
            }

            Memory<float> matrix = port.Values[..(rows * width)];
            long[] shape = [rows, width];
            bound.Names.Add(port.Name);
            bound.Tensors.Add(OrtValue.CreateTensorValueFromMemory(OrtMemoryInfo.DefaultInstance, matrix, shape));
        }

        return bound;
    }

    /// <summary>Tensors over the caller's memory, which stays pinned until they are disposed.</summary>
    private readonly record struct BoundPorts(List<string> Names, List<OrtValue> Tensors) : IDisposable
    {
        public void Dispose()
        {
            foreach (OrtValue tensor in Tensors)
            {
                tensor.Dispose();
            }
        }
    }
}
