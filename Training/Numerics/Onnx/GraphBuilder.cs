using System.Runtime.InteropServices;
using Google.Protobuf;
using Onnx;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Assembles an ONNX graph (IR 8, opset 17). Values are referred to by the names that its methods return.
/// </summary>
internal sealed class GraphBuilder(string name)
{
    // The body of a loop, while that is being built.
    private GraphProto _graph = new() { Name = name };
    private int _values;

    public string Input(string port, long width)
    {
        _graph.Input.Add(Port(port, width));
        return port;
    }

    public void Output(string port, string value, long width)
    {
        _graph.Node.Add(
            new NodeProto
            {
                OpType = "Identity",
                Input = { value },
                Output = { port },
            }
        );
        _graph.Output.Add(Port(port, width));
    }

    public string Constant(Tensor tensor) =>
        Constant(TensorProto.Types.DataType.Float, tensor.shape, MemoryMarshal.AsBytes<float>(tensor.ToFloats()));

    public string Constant(double scalar) =>
        Constant(TensorProto.Types.DataType.Float, [], BitConverter.GetBytes((float)scalar));

    public string Integers(params long[] values) =>
        Constant(TensorProto.Types.DataType.Int64, [values.Length], MemoryMarshal.AsBytes<long>(values));

    public string Integer(long value) => Constant(TensorProto.Types.DataType.Int64, [], BitConverter.GetBytes(value));

    public GraphValue Value(string value) => new(this, value);

    public GraphValue Value(Tensor constant) => new(this, Constant(constant));

    public string Apply(string operation, params string[] inputs)
    {
        string output = $"{operation}_{_values++}";
        _graph.Node.Add(
            new NodeProto
            {
                Name = output,
                OpType = operation,
                Input = { inputs },
                Output = { output },
            }
        );
        return output;
    }

    public string Apply(string operation, (string Name, long Value) attribute, params string[] inputs)
    {
        string output = Apply(operation, inputs);
        AttributeProto integer = new()
        {
            Name = attribute.Name,
            Type = AttributeProto.Types.AttributeType.Int,
            I = attribute.Value,
        };
        _graph.Node[^1].Attribute.Add(integer);
        return output;
    }

    public string Apply(string operation, string value, Tensor operand) => Apply(operation, value, Constant(operand));

    public string Apply(string operation, string value, double operand) => Apply(operation, value, Constant(operand));

    /// <summary>One more output of the last operation.</summary>
    public string NextOutput()
    {
        NodeProto last = _graph.Node[^1];
        last.Output.Add($"{last.Name}_{last.Output.Count}");
        return last.Output[^1];
    }

    /// <summary>Each matrix of a stack.</summary>
    public string TransposeEach(string value)
    {
        string output = Apply("Transpose", value);
        AttributeProto order = new()
        {
            Name = "perm",
            Type = AttributeProto.Types.AttributeType.Ints,
            Ints = { 0, 2, 1 },
        };
        _graph.Node[^1].Attribute.Add(order);
        return output;
    }

    /// <summary>Runs a step on a state, once or more, and gives the last state. A step may use any earlier value.</summary>
    public GraphValue[] Loop(
        int mostSteps,
        GraphValue[] start,
        Func<GraphValue[], (GraphValue GoesOn, GraphValue[] Next)> step
    )
    {
        GraphValue Fresh(TensorProto.Types.DataType type) => new(this, $"state_{_values++}", type);
        static ValueInfoProto Typed(GraphValue value) =>
            new()
            {
                Name = value.Name,
                Type = new() { TensorType = new() { ElemType = (int)value.Type } },
            };
        (GraphProto outer, GraphProto body) = (_graph, new() { Name = $"step_{_values++}" });
        _graph = body;
        GraphValue[] state = [.. start.Select(value => Fresh(value.Type))];
        GraphValue[] unused = [Fresh(TensorProto.Types.DataType.Int64), Fresh(TensorProto.Types.DataType.Bool)];
        body.Input.AddRange(unused.Concat(state).Select(Typed));

        // The count of steps and the condition must be known as scalars.
        body.Input[0].Type.TensorType.Shape = new();
        body.Input[1].Type.TensorType.Shape = new();

        (GraphValue goesOn, GraphValue[] next) = step(state);
        body.Output.AddRange(next.Prepend(goesOn).Select(Typed));
        _graph = outer;

        string always = Constant(TensorProto.Types.DataType.Bool, [], [1]);
        string first = Apply("Loop", [Integer(mostSteps), always, .. start.Select(value => value.Name)]);
        _graph
            .Node[^1]
            .Attribute.Add(
                new AttributeProto
                {
                    Name = "body",
                    Type = AttributeProto.Types.AttributeType.Graph,
                    G = body,
                }
            );
        return [.. start.Select((value, at) => value with { Name = at == 0 ? first : NextOutput() })];
    }

    public string Dense(string value, Tensor weight, Tensor bias) => Apply("Add", Apply("MatMul", value, weight), bias);

    public string Log1P(string value) => Apply("Log", Apply("Add", value, 1));

    public string Columns(string value, IEnumerable<int> positions)
    {
        string indices = Integers([.. positions.Select(position => (long)position)]);
        return Apply("Gather", ("axis", 1), value, indices);
    }

    /// <summary>Adds each column of a narrower value to the column at its position.</summary>
    public string AddToColumns(string value, IReadOnlyList<int> positions, string addends)
    {
        string indices = Apply(
            "Expand",
            Integers([.. positions.Select(position => (long)position)]),
            Apply("Shape", addends)
        );
        return Apply("ScatterElements", ("axis", 1), value, indices, Apply("Add", Columns(value, positions), addends));
    }

    public string Concatenate(params string[] values) =>
        values.Length == 1 ? values[0] : Apply("Concat", ("axis", 1), values);

    /// <summary>The inputs for the batches and for the covariates, where the model has any.</summary>
    public string[] NuisanceInputs(long nuisances, int covariates)
    {
        (string Port, long Width)[] ports =
        [
            (GraphPorts.Batch, nuisances - covariates),
            (GraphPorts.Covariates, covariates),
        ];
        return [.. ports.Where(port => port.Width > 0).Select(port => Input(port.Port, port.Width))];
    }

    /// <summary>Makes another graph a part of this one, and returns the values of its outputs.</summary>
    /// <param name="inputs">By port, the values to feed it.</param>
    public Dictionary<string, string> Include(byte[] content, IReadOnlyDictionary<string, string> inputs)
    {
        GraphProto other = ModelProto.Parser.ParseFrom(content).Graph;
        string prefix = $"part_{_values++}_";
        Dictionary<string, string> fed = other.Input.ToDictionary(port => port.Name, port => inputs[port.Name]);
        foreach (TensorProto constant in other.Initializer)
        {
            constant.Name = prefix + constant.Name;
            _graph.Initializer.Add(constant);
        }

        foreach (NodeProto node in other.Node)
        {
            node.Name = prefix + node.Output[0];
            node.Output[0] = node.Name;
            for (int input = 0; input < node.Input.Count; input++)
            {
                node.Input[input] = fed.GetValueOrDefault(node.Input[input], prefix + node.Input[input]);
            }

            _graph.Node.Add(node);
        }

        return other.Output.ToDictionary(port => port.Name, port => prefix + port.Name);
    }

    public byte[] ToBytes() =>
        new ModelProto
        {
            IrVersion = 8,
            ProducerName = "mssvae-train",
            ProducerVersion = ModelManifest.ThisProductVersion,
            OpsetImport = { new OperatorSetIdProto { Version = 17 } },
            Graph = _graph,
        }.ToByteArray();

    // A matrix of floats, with any number of samples.
    private static ValueInfoProto Port(string port, long width)
    {
        TensorShapeProto shape = new();
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimParam = "samples" });
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimValue = width });
        TypeProto.Types.Tensor matrix = new() { ElemType = (int)TensorProto.Types.DataType.Float, Shape = shape };
        return new ValueInfoProto
        {
            Name = port,
            Type = new TypeProto { TensorType = matrix },
        };
    }

    private string Constant(TensorProto.Types.DataType type, long[] shape, ReadOnlySpan<byte> content)
    {
        string constant = $"constant_{_values++}";
        _graph.Initializer.Add(
            new TensorProto
            {
                Name = constant,
                DataType = (int)type,
                Dims = { shape },
                RawData = ByteString.CopyFrom(content),
            }
        );
        return constant;
    }
}
