namespace Mssvae.Training.Numerics;

/// <summary>A tensor, as a <see cref="Family"/> computes with it.</summary>
internal readonly record struct TensorArray(Tensor Cells) : IArray<TensorArray>
{
    public static TensorArray operator +(TensorArray left, TensorArray right) => new(left.Cells + right.Cells);

    public static TensorArray operator -(TensorArray left, TensorArray right) => new(left.Cells - right.Cells);

    public static TensorArray operator *(TensorArray left, TensorArray right) => new(left.Cells * right.Cells);

    public static TensorArray operator /(TensorArray left, TensorArray right) => new(left.Cells / right.Cells);

    public static TensorArray operator /(double left, TensorArray right) => new(left / right.Cells);

    public static TensorArray operator -(TensorArray value) => new(-value.Cells);

    public static TensorArray operator +(TensorArray left, double right) => new(left.Cells + right);

    public static TensorArray operator *(double left, TensorArray right) => new(left * right.Cells);

    public TensorArray Square() => new(Cells.square());

    public TensorArray Exp() => new(Cells.exp());

    public TensorArray Log() => new(Cells.log());

    public TensorArray Log1P() => new(Cells.log1p());

    public TensorArray LogGamma() => new(Cells.lgamma());

    public TensorArray Sum() => new(Cells.sum());
}
