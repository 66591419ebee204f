using static Onnx.TensorProto.Types;

namespace Mssvae.Training.Numerics;

/// <summary>
/// A value in a graph, so that formulas can be written as formulas. It has no reductions and asks for no shapes: on CUDA
/// the first need cuDNN, and the second run on the host.
/// </summary>
internal readonly record struct GraphValue(GraphBuilder Graph, string Name, DataType Type = DataType.Float)
{
    public static implicit operator string(GraphValue value) => value.Name;

    public static GraphValue operator +(GraphValue left, GraphOperand right) => left.Apply("Add", right);

    public static GraphValue operator -(GraphValue left, GraphOperand right) => left.Apply("Sub", right);

    public static GraphValue operator *(GraphValue left, GraphOperand right) => left.Apply("Mul", right);

    public static GraphValue operator /(GraphValue left, GraphOperand right) => left.Apply("Div", right);

    public static GraphValue operator -(GraphValue value) => value.Apply("Neg");

    public static GraphValue operator <(GraphValue left, GraphOperand right) => left.Test("Less", right);

    public static GraphValue operator >(GraphValue left, GraphOperand right) => left.Test("Greater", right);

    public static GraphValue operator &(GraphValue left, GraphValue right) => left.Test("And", right);

    public static GraphValue operator |(GraphValue left, GraphValue right) => left.Test("Or", right);

    public static GraphValue operator !(GraphValue value) => value.Test("Not");

    public GraphValue Apply(string operation, params GraphOperand[] operands)
    {
        GraphBuilder graph = Graph;
        return this with { Name = graph.Apply(operation, [Name, .. operands.Select(each => each.NameIn(graph))]) };
    }

    public GraphValue Max(GraphOperand other) => Apply("Max", other);

    public GraphValue Min(GraphOperand other) => Apply("Min", other);

    public GraphValue Abs() => Apply("Abs");

    public GraphValue Log() => Apply("Log");

    public GraphValue Exp() => Apply("Exp");

    public GraphValue Sqrt() => Apply("Sqrt");

    public GraphValue Reciprocal() => Apply("Reciprocal");

    /// <summary>The product of matrices, or of stacks of them.</summary>
    public GraphValue Times(GraphOperand other) => Apply("MatMul", other);

    /// <summary>Of a condition: the first where it holds, and else the second.</summary>
    public GraphValue Then(GraphOperand chosen, GraphOperand other) =>
        Apply("Where", chosen, other) with
        {
            Type = DataType.Float,
        };

    public GraphValue As(DataType type) => new(Graph, Graph.Apply("Cast", ("to", (long)type), Name), type);

    /// <summary>Of a condition: one where it holds, and else zero.</summary>
    public GraphValue Ones() => As(DataType.Float);

    /// <summary>Over the last axis, which is kept.</summary>
    public GraphValue Sum(int width) => Times(torch.ones(width, 1));

    /// <summary>The highest of each row, in falling order, and their columns.</summary>
    public (GraphValue Values, GraphValue Columns) Highest(int count)
    {
        string values = Graph.Apply("TopK", Name, Graph.Integers(count));
        return (this with { Name = values }, new GraphValue(Graph, Graph.NextOutput(), DataType.Int64));
    }

    /// <summary>Each row's largest magnitude.</summary>
    public GraphValue Longest() => Abs().Highest(1).Values;

    /// <summary>Of a column of conditions: whether any holds, as a scalar.</summary>
    public GraphValue Any()
    {
        GraphValue ones = Ones();
        return ones.Shaped(1, -1).Times(ones).Apply("Squeeze") > 0;
    }

    /// <summary>Of a column of conditions: 0, 1, 2 and so on.</summary>
    public GraphValue RowNumbers() => Ones().Max(1).RunningSums() - 1;

    /// <summary>Of a column of whole numbers.</summary>
    public GraphValue AsPositions() => Shaped(-1).As(DataType.Int64);

    /// <summary>
    /// Of a column of conditions: the rows in which they hold. These are sorted to the end, and the others cut off, so all
    /// that the host learns is one number.
    /// </summary>
    public GraphValue Places()
    {
        GraphValue others = (!this).Ones();
        GraphValue cut = others.Shaped(1, -1).Times(others);
        GraphValue ranks = Then(Ones().RunningSums() + cut, others.RunningSums()) - 1;
        GraphValue rows = RowNumbers();
        GraphValue sorted = rows.WithRows(ranks.AsPositions(), rows).AsPositions();
        return sorted with
        {
            Name = Graph.Apply("Slice", sorted, cut.AsPositions(), Graph.Integers(int.MaxValue), Graph.Integers(0)),
        };
    }

    public GraphValue Rows(GraphValue positions) => Apply("Gather", positions);

    /// <summary>A copy in which the rows at some positions are replaced.</summary>
    public GraphValue WithRows(GraphValue positions, GraphValue rows) =>
        Apply("ScatterND", positions.Shaped(-1, 1), rows);

    public GraphValue Columns(IEnumerable<int> positions) => this with { Name = Graph.Columns(Name, positions) };

    public GraphValue Columns(int first, int count) => Slice(1, first, count);

    public GraphValue Slice(int axis, int first, int count) =>
        this with
        {
            Name = Graph.Apply(
                "Slice",
                Name,
                Graph.Integers(first),
                Graph.Integers(first + count),
                Graph.Integers(axis)
            ),
        };

    /// <param name="shape">−1 is the length that is left.</param>
    public GraphValue Shaped(params long[] shape) =>
        this with
        {
            Name = Graph.Apply("Reshape", Name, Graph.Integers(shape)),
        };

    /// <summary>Of a stack of matrices.</summary>
    public GraphValue Transposed() => this with { Name = Graph.TransposeEach(Name) };

    public static GraphValue Join(IReadOnlyList<GraphValue> parts, int axis = 1) =>
        parts is [GraphValue only]
            ? only
            : parts[0] with
            {
                Name = parts[0].Graph.Apply("Concat", ("axis", axis), [.. parts.Select(part => part.Name)]),
            };

    private GraphValue RunningSums() => this with { Name = Graph.Apply("CumSum", Name, Graph.Integer(0)) };

    private GraphValue Test(string operation, params GraphOperand[] operands) =>
        Apply(operation, operands) with
        {
            Type = DataType.Bool,
        };
}

/// <summary>A value, or a number or tensor that is to become a constant.</summary>
internal readonly record struct GraphOperand(Func<GraphBuilder, string> NameIn)
{
    public static implicit operator GraphOperand(GraphValue value) => new(_ => value.Name);

    public static implicit operator GraphOperand(double number) => new(graph => graph.Constant(number));

    public static implicit operator GraphOperand(Tensor tensor) => new(graph => graph.Constant(tensor));
}
