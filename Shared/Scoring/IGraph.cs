namespace Mssvae.Shared.Scoring;

/// <summary>A matrix bound to one of a graph's inputs or outputs, with a row per sample.</summary>
public readonly record struct Port(string Name, Memory<float> Values);

internal static class Ports
{
    /// <summary>Empty if there is no such port.</summary>
    public static Span<float> Named(this ReadOnlySpan<Port> ports, string name)
    {
        foreach (Port port in ports)
        {
            if (port.Name == name)
            {
                return port.Values.Span;
            }
        }

        return [];
    }
}

/// <summary>One of a model's ONNX graphs, ready to run.</summary>
public interface IGraph
{
    /// <summary>The number of columns of each input and output.</summary>
    IReadOnlyDictionary<string, int> Widths { get; }

    /// <summary>Fills the outputs. Ports that this graph does not have are passed over.</summary>
    void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs);
}
