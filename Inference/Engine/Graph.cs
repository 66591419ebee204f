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
        (List<string> inputNames, List<OrtValue> inputValues) = Bind(rows, inputs);
        (List<string> outputNames, List<OrtValue> outputValues) = Bind(rows, outputs);
        try
        {
            _session.Run(_options, inputNames, inputValues, outputNames, outputValues);
        }
        finally
        {
            inputValues.ForEach(value => value.Dispose());
            outputValues.ForEach(value => value.Dispose());
        }
    }

    public void Dispose()
    {
        _options.Dispose();
        _session.Dispose();
    }

    private (List<string> Names, List<OrtValue> Values) Bind(int rows, ReadOnlySpan<Port> ports)
    {
        (List<string> names, List<OrtValue> values) = ([], []);
        foreach (Port port in ports)
        {
            if (Widths.TryGetValue(port.Name, out int width))
            {
                names.Add(port.Name);
                values.Add(
                    OrtValue.CreateTensorValueFromMemory(
                        OrtMemoryInfo.DefaultInstance,
                        port.Values[..(rows * width)],
                        [rows, width]
                    )
                );
            }
        }

        return (names, values);
    }
}
