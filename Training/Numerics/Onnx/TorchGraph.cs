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
    private readonly torch.Device _device;
    private readonly Dictionary<string, Tensor> _constants = [];

    // Shapes, axes and counts are needed on the host.
    private readonly Dictionary<string, long[]> _integers = [];

    public TorchGraph(byte[] content, torch.Device? device = null)
    {
        _graph = ModelProto.Parser.ParseFrom(content).Graph;
        _device = device ?? torch.CPU;
        LoadConstants(_graph);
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
                values[port.Name] = Tensors.From(port.Values.Span[..(rows * width)], rows, width).to(_device);
            }
        }

        RunNodes(_graph, values);
        foreach (Port port in outputs)
        {
            values.GetValueOrDefault(port.Name)?.cpu().contiguous().Floats().CopyTo(port.Values.Span);
        }
    }

    private static torch.ScalarType TypeOf(long type) =>
        (TensorProto.Types.DataType)type switch
        {
            TensorProto.Types.DataType.Int64 => torch.ScalarType.Int64,
            TensorProto.Types.DataType.Double => torch.ScalarType.Float64,
            TensorProto.Types.DataType.Bool => torch.ScalarType.Bool,
            _ => torch.ScalarType.Float32,
        };

    private static Tensor Sliced(Tensor value, long axis, long start, long end) =>
        value.narrow(axis, start, Math.Min(end, value.shape[axis]) - start);

    private void LoadConstants(GraphProto graph)
    {
        foreach (TensorProto constant in graph.Initializer)
        {
            Tensor tensor = torch.empty([.. constant.Dims], TypeOf(constant.DataType));
            constant.RawData.Span.CopyTo(tensor.bytes);
            _constants[constant.Name] = tensor.to(_device);
            if (tensor.dtype == torch.ScalarType.Int64)
            {
                _integers[constant.Name] = [.. MemoryMarshal.Cast<byte, long>(constant.RawData.Span)];
            }
        }

        foreach (NodeProto loop in graph.Node.Where(node => node.OpType == "Loop"))
        {
            LoadConstants(loop.Attribute[0].G);
        }
    }

    private void RunNodes(GraphProto graph, Dictionary<string, Tensor> values)
    {
        foreach (NodeProto node in graph.Node)
        {
            Tensor[] inputs = [.. node.Input.Select(name => values[name])];
            Tensor[] results = node.OpType switch
            {
                "Loop" => Loop(node, inputs[2..], values),
                "TopK" => inputs[0].topk((int)_integers[node.Input[1]][0]) is var top ? [top.values, top.indexes] : [],
                _ => [Apply(node, inputs)],
            };
            foreach ((string name, Tensor result) in node.Output.Zip(results))
            {
                values[name] = result;
            }
        }
    }

    // The body's first two inputs, which it never uses, and its first output are about the loop itself.
    private Tensor[] Loop(NodeProto node, Tensor[] state, Dictionary<string, Tensor> values)
    {
        GraphProto body = node.Attribute[0].G;
        bool goesOn = true;
        for (long step = 0; goesOn && step < _integers[node.Input[0]][0]; step++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            foreach ((ValueInfoProto input, Tensor value) in body.Input.Skip(2).Zip(state))
            {
                values[input.Name] = value;
            }

            RunNodes(body, values);
            goesOn = values[body.Output[0].Name].cpu().item<bool>();
            Tensor[] next =
            [
                .. body.Output.Skip(1).Select(output => values[output.Name].alias().MoveToOuterDisposeScope()),
            ];
            Array.ForEach(step == 0 ? [] : state, earlier => earlier.Dispose());
            state = next;
        }

        return state;
    }

    private Tensor Apply(NodeProto node, Tensor[] inputs)
    {
        long[] Integers(int input) =>
            _integers.GetValueOrDefault(node.Input[input]) ?? [.. inputs[input].cpu().data<long>()];
        long attribute = node.Attribute.FirstOrDefault()?.I ?? 0;
        return node.OpType switch
        {
            "Identity" => inputs[0],
            "MatMul" => inputs[0].matmul(inputs[1]),
            "Add" => inputs[0] + inputs[1],
            "Sub" => inputs[0] - inputs[1],
            "Mul" => inputs[0] * inputs[1],
            "Div" => inputs[0] / inputs[1],
            "Floor" => inputs[0].floor(),
            "Neg" => -inputs[0],
            "Abs" => inputs[0].abs(),
            "Sqrt" => inputs[0].sqrt(),
            "Reciprocal" => inputs[0].reciprocal(),
            "Max" => torch.maximum(inputs[0], inputs[1]),
            "Min" => torch.minimum(inputs[0], inputs[1]),
            "Relu" => inputs[0].relu(),
            "Tanh" => inputs[0].tanh(),
            "Exp" => inputs[0].clone().ExpInPlace(),
            "Log" => inputs[0].clone().LogInPlace(),
            "HardSigmoid" => ((0.2 * inputs[0]) + 0.5).clamp_(0, 1),
            "Less" => inputs[0] < inputs[1],
            "Greater" => inputs[0] > inputs[1],
            "And" => inputs[0].logical_and(inputs[1]),
            "Or" => inputs[0].logical_or(inputs[1]),
            "Not" => inputs[0].logical_not(),
            "Where" => torch.where(inputs[0], inputs[1], inputs[2]),
            "Cast" => inputs[0].to_type(TypeOf(attribute)),
            "CumSum" => inputs[0].cumsum(Integers(1)[0]),
            "ReduceSum" => inputs[0].sum(Integers(1)[0], keepdim: attribute != 0),
            "Flatten" => inputs[0].flatten(1),
            "Shape" => Tensors.Indices(inputs[0].shape.Select(length => (int)length)),
            "Expand" => inputs[0].expand(Integers(1)),
            "Reshape" => inputs[0].reshape(Integers(1)),
            "Squeeze" => inputs[0].squeeze(),
            "Unsqueeze" => inputs[0].unsqueeze(Integers(1)[0]),
            "Transpose" => inputs[0].transpose(-1, -2),
            "Slice" => Sliced(inputs[0], Integers(3)[0], Integers(1)[0], Integers(2)[0]),
            "Concat" => torch.cat(inputs, attribute),

            "Gather" => inputs[0].index_select(attribute, inputs[1]),
            "GatherElements" => inputs[0].gather(attribute, inputs[1]),
            "ScatterElements" => inputs[0].scatter(attribute, inputs[1], inputs[2]),
            "ScatterND" => inputs[0].index_copy(0, inputs[1].flatten(), inputs[2]),
            _ => throw new InputException(
                $"The model's graphs use the operation {Phrase.Quote(node.OpType)}, which this release does not "
                    + "write. Install a newer release."
            ),
        };
    }
}
