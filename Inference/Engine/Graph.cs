using System.Buffers;
using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Native;

namespace Mssvae.Inference.Engine;

/// <summary>A block gets copies of its last row until it has enough rows, and a whole multiple of some.</summary>
internal readonly record struct RowPadding(int Fewest, int Multiple)
{
    public int Rows(int given) => (Math.Max(given, Fewest) + Multiple - 1) / Multiple * Multiple;
}

/// <summary>An ONNX graph whose inputs and outputs are matrices. Any number of threads may run it at once.</summary>
internal sealed class Graph : IGraph, IDisposable
{
    private readonly RowPadding _padding;
    private readonly DeviceChoice _device;
    private readonly InferenceSession _session;
    private readonly RunOptions _options;

    public Graph(byte[] content, DeviceChoice device, RowPadding padding, bool isWhollyOnDevice = false)
    {
        _padding = padding;
        _device = device;
        try
        {
            _session = OnnxRuntime.Open(content, device, isWhollyOnDevice);
        }
        catch (OnnxRuntimeException failure) when (OfMachine(failure) is PlatformException explained)
        {
            throw explained;
        }

        _options = new RunOptions();
        Widths = _session
            .InputMetadata.Concat(_session.OutputMetadata)
            .ToDictionary(port => port.Key, port => port.Value.Dimensions[^1]);
    }

    public IReadOnlyDictionary<string, int> Widths { get; }

    public void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        int paddedRows = _padding.Rows(rows);
        if (paddedRows == rows)
        {
            RunAsGiven(rows, inputs, outputs);
            return;
        }

        Port[] paddedInputs = Padded(inputs, paddedRows);
        Port[] paddedOutputs = Padded(outputs, paddedRows);
        CopyRows(inputs, paddedInputs, rows, paddedRows);
        RunAsGiven(paddedRows, paddedInputs, paddedOutputs);
        CopyRows(paddedOutputs, outputs, rows, rows);
        foreach (Port port in paddedInputs.Concat(paddedOutputs))
        {
            MemoryMarshal.TryGetArray<float>(port.Values, out ArraySegment<float> rented);
            ArrayPool<float>.Shared.Return(rented.Array!);
        }
    }

    public void Dispose()
    {
        _options.Dispose();
        _session.Dispose();
    }

    private void RunAsGiven(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        using BoundPorts boundInputs = Bind(rows, inputs);
        using BoundPorts boundOutputs = Bind(rows, outputs);
        try
        {
            _session.Run(_options, boundInputs.Names, boundInputs.Tensors, boundOutputs.Names, boundOutputs.Tensors);
        }
        catch (OnnxRuntimeException failure) when (OfMachine(failure) is PlatformException explained)
        {
            throw explained;
        }
    }

    // Null if the fault may be the graph's own.
    private PlatformException? OfMachine(OnnxRuntimeException failure) =>
        NativeFailures.Explain(failure, onGpu: _device == DeviceChoice.Cuda);

    private int WidthOf(Port port) => Widths.GetValueOrDefault(port.Name);

    private Port[] Padded(ReadOnlySpan<Port> ports, int rows) =>
        [
            .. ports
                .ToArray()
                .Select(port => port with { Values = ArrayPool<float>.Shared.Rent(Math.Max(1, rows * WidthOf(port))) }),
        ];

    // The last row stands in for those that the source lacks.
    private void CopyRows(ReadOnlySpan<Port> sources, ReadOnlySpan<Port> targets, int sourceRows, int targetRows)
    {
        for (int port = 0; port < sources.Length; port++)
        {
            int width = WidthOf(sources[port]);
            for (int row = 0; row < targetRows; row++)
            {
                sources[port]
                    .Values.Slice(Math.Min(row, sourceRows - 1) * width, width)
                    .CopyTo(targets[port].Values[(row * width)..]);
            }
        }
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
