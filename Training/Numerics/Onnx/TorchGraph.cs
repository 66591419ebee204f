using System.Runtime.InteropServices;
using Mssvae.Shared.Scoring;
using Onnx;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Runs one of this product's own ONNX graphs in libtorch, so that the trainer scores samples just as serving will.
/// Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class TorchGraph : IGraph
{
    private readonly GraphProto _graph;
    private readonly Dictionary<string, Tensor> _constants;

    public TorchGraph(byte[] content)
    {
        _graph = ModelProto.Parser.ParseFrom(content).Graph;
        _constants = _graph.Initializer.ToDictionary(constant => constant.Name, Load);
        Widths = _graph
            .Input.Concat(_graph.Output)
            .ToDictionary(port => port.Name, port => (int)port.Type.TensorType.Shape.Dim[^1].DimValue);
    }

    public IReadOnlyDictionary<string, int> Widths { get; }

    public void Run(int rows, ReadOnlySpan<Port> inputs, ReadOnlySpan<Port> outputs)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Dictionary<string, Tensor> values = new(_constants);
        foreach (Port port in inputs)
        {
            if (Widths.TryGetValue(port.Name, out int width))
            {
                values[port.Name] = Tensors.From(port.Values.Span[..(rows * width)], rows, width);
            }
        }

        foreach (NodeProto node in _graph.Node)
        {
            values[node.Output[0]] = Apply(node, [.. node.Input.Select(name => values[name])]);
        }

        foreach (Port port in outputs)
        {
            values.GetValueOrDefault(port.Name)?.contiguous().Floats().CopyTo(port.Values.Span);
        }
    }

    private static Tensor Load(TensorProto constant)
    {
        bool isFloat = constant.DataType == (int)TensorProto.Types.DataType.Float;
        Tensor flat = isFloat
            ? Tensors.From(MemoryMarshal.Cast<byte, float>(constant.RawData.Span))
            : Tensors.Indices(
                MemoryMarshal.Cast<byte, long>(constant.RawData.Span).ToArray().Select(value => (int)value)
            );
        return flat.reshape([.. constant.Dims]);
    }

    private static Tensor Apply(NodeProto node, Tensor[] inputs) =>
        node.OpType switch
        {
            "Identity" => inputs[0],
            "MatMul" => inputs[0].matmul(inputs[1]),
            "Add" => inputs[0] + inputs[1],
            "Sub" => inputs[0] - inputs[1],
            "Mul" => inputs[0] * inputs[1],
            "Div" => inputs[0] / inputs[1],
            "Max" => torch.maximum(inputs[0], inputs[1]),
            "Min" => torch.minimum(inputs[0], inputs[1]),
            "Relu" => inputs[0].relu(),
            "Tanh" => inputs[0].tanh(),
            "Exp" => inputs[0].clone().ExpInPlace(),
            "Log" => inputs[0].clone().LogInPlace(),
            "HardSigmoid" => ((0.2 * inputs[0]) + 0.5).clamp_(0, 1),
            "Flatten" => inputs[0].flatten(1),
            "Shape" => Tensors.Indices(inputs[0].shape.Select(length => (int)length)),
            "Expand" => inputs[0].expand([.. inputs[1].data<long>()]),
            "ScatterElements" => inputs[0].scatter(node.Attribute[0].I, inputs[1], inputs[2]),
            "Less" => inputs[0] < inputs[1],
            "Where" => torch.where(inputs[0], inputs[1], inputs[2]),
            "ReduceSum" => inputs[0].sum(inputs[1].ToInt64(), keepdim: node.Attribute[0].I != 0),
            "Unsqueeze" => inputs[0].unsqueeze(inputs[1].ToInt64()),
            "Transpose" => inputs[0].t(),
            "Gather" => inputs[0].index_select(node.Attribute[0].I, inputs[1]),
            "Concat" => torch.cat(inputs, node.Attribute[0].I),
            _ => throw new InputException(
                $"The model's graphs use the operation {Phrase.Quote(node.OpType)}, which this release does not "
                    + "write. Install a newer release."
            ),
        };
}
