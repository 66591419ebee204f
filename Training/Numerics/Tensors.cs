using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Mssvae.Training.Numerics;

/// <summary>Moves numbers between arrays and tensors.</summary>
internal static class Tensors
{
    /// <summary>A tensor that owns a copy of the values; <c>torch.tensor</c> would pin the array instead.</summary>
    public static Tensor From(ReadOnlySpan<float> values, params long[] shape)
    {
        Tensor tensor = torch.empty(shape.Length == 0 ? [values.Length] : shape, torch.float32);
        values.CopyTo(tensor.Floats());
        return tensor;
    }

    public static Tensor From(IEnumerable<double> values) => From(values.Select(value => (float)value).ToArray());

    public static Tensor Indices(IEnumerable<int> positions)
    {
        long[] values = [.. positions.Select(position => (long)position)];
        Tensor tensor = torch.empty(values.Length, torch.int64);
        values.CopyTo(Cells<long>(tensor));
        return tensor;
    }

    /// <summary>One row per label, which is all zero for a label of -1.</summary>
    public static Tensor OneHot(IReadOnlyList<int> labels, int levels)
    {
        Tensor tensor = torch.zeros(labels.Count, levels);
        Span<float> cells = tensor.Floats();
        for (int row = 0; row < labels.Count; row++)
        {
            if (labels[row] >= 0)
            {
                Span<float> indicators = cells.Slice(row * levels, levels);
                indicators[labels[row]] = 1;
            }
        }

        return tensor;
    }

    /// <summary>Overwrites a tensor's values, on any device and outside the record of gradients.</summary>
    public static void Assign(this Tensor tensor, Tensor values)
    {
        using IDisposable noGradients = torch.no_grad();
        using Tensor target = tensor.detach();
        target.copy_(values);
    }

    public static void Assign(this Tensor tensor, float[] values)
    {
        using Tensor onHost = From(values, tensor.shape);
        tensor.Assign(onHost);
    }

    /// <summary>The memory of a contiguous float32 tensor on the CPU, valid while the tensor lives.</summary>
    public static Span<float> Floats(this Tensor tensor) => Cells<float>(tensor);

    public static float[] ToFloats(this Tensor tensor)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor onHost = tensor.detach().to(torch.float32, torch.CPU);
        bool isStridedMatrix = !onHost.is_contiguous() && onHost.dim() == 2;
        return Cells<float>(isStridedMatrix ? onHost.t().Transposed() : onHost.contiguous()).ToArray();
    }

    public static double[] ToDoubles(this Tensor tensor)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor onHost = tensor.detach().to(torch.float64, torch.CPU).contiguous();
        return Cells<double>(onHost).ToArray();
    }

    /// <summary>
    /// The sum along the first axis. Beware that <c>sum(0)</c> compiles to a sum of all cells as bytes.
    /// </summary>
    public static Tensor SumRows(this Tensor tensor) => tensor.sum(dim: 0L, keepdim: false);

    public static Tensor MeanRow(this Tensor tensor) => tensor.SumRows() / Math.Max(1, tensor.shape[0]);

    /// <summary>Zero for a NaN, and one for any other value.</summary>
    public static Tensor Measured(this Tensor values) => values.isnan().logical_not().to(values.dtype);

    /// <summary>With zero where nothing was measured.</summary>
    /// <param name="measured">Null if everything was.</param>
    public static Tensor Within(this Tensor values, Tensor? measured) =>
        measured is null ? values : values.ZeroInGaps() * measured;

    // relu and abs by way of operations that also exist on the meta device, which tests use in a GPU's place.
    /// <summary>The first is faster, but the device that stands in for a GPU in tests does not have it.</summary>
    public static Tensor ZeroInGaps(this Tensor values) =>
        values.device_type == DeviceType.CPU ? values.nan_to_num(0) : values.masked_fill(values.isnan(), 0);

    public static Tensor Relu(this Tensor tensor) => tensor.threshold(0, 0);

    public static Tensor ReluInPlace(this Tensor tensor) => tensor.threshold_(0, 0);

    public static Tensor Magnitude(this Tensor tensor) => tensor * tensor.detach().sign();

    // libtorch takes log and exp from Intel's MKL, which is several times slower on other makers' processors.
    public static Tensor LogInPlace(this Tensor tensor) =>
        tensor.IsPlain() ? InPlace(tensor, TensorPrimitives.Log) : tensor.log_();

    public static Tensor ExpInPlace(this Tensor tensor) =>
        tensor.IsPlain() ? InPlace(tensor, TensorPrimitives.Exp) : tensor.exp_();

    public static Tensor Rows(this Tensor tensor, IEnumerable<int> positions) => tensor.Select(0, positions);

    public static Tensor Columns(this Tensor tensor, IEnumerable<int> positions) => tensor.Select(1, positions);

    /// <summary>Whether a loop of our own can take it as <see cref="Floats"/>.</summary>
    public static bool IsPlain(this Tensor tensor) =>
        tensor is { device_type: DeviceType.CPU, dtype: torch.ScalarType.Float32, requires_grad: false }
        && tensor.is_contiguous();

    private static Tensor InPlace(Tensor tensor, Action<ReadOnlySpan<float>, Span<float>> function)
    {
        function(tensor.Floats(), tensor.Floats());
        return tensor;
    }

    // An empty tensor has no memory to point at.
    private static Span<T> Cells<T>(Tensor tensor)
        where T : unmanaged => tensor.numel() == 0 ? [] : MemoryMarshal.Cast<byte, T>(tensor.bytes);

    private static Tensor Select(this Tensor tensor, int axis, IEnumerable<int> positions)
    {
        using Tensor indices = Indices(positions);
        return tensor.index_select(axis, indices.to(tensor.device));
    }
}
