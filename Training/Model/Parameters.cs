using TorchSharp.Modules;

namespace Mssvae.Training.Model;

/// <summary>Which learning rate a parameter gets.</summary>
internal enum ParameterRole
{
    Network,
    Loadings,

    /// <summary>The encoder's weights on genes.</summary>
    Projection,

    /// <summary>The encoder's last layer, which moves factors that are already nearly right.</summary>
    Correction,

    /// <summary>Per-gene terms that few samples cannot support, and that are therefore pulled towards zero.</summary>
    Shrunk,
}

/// <summary>
/// Owns a model's tensors, and is the only place that puts them on the device.
/// Random values are drawn on the CPU from one seed, so every device starts from the same numbers.
/// </summary>
internal sealed class Parameters(torch.Device device, int seed) : IDisposable
{
    private readonly torch.Generator _generator = new((ulong)seed);
    private readonly List<(Parameter Value, ParameterRole Role)> _learned = [];
    private readonly List<Tensor> _all = [];

    public torch.Device Device => device;

    public IReadOnlyList<(Parameter Value, ParameterRole Role)> Learned => _learned;

    /// <summary>Learned and fixed tensors alike, in the order of their creation.</summary>
    public IReadOnlyList<Tensor> All => _all;

    public Parameter Learn(Tensor initial, ParameterRole role = ParameterRole.Network)
    {
        Parameter parameter = new(Copy(initial));
        _learned.Add((parameter, role));
        _all.Add(parameter.DetachFromDisposeScope());
        return parameter;
    }

    /// <summary>A tensor that belongs to the model but gets no gradient.</summary>
    public Tensor Keep(Tensor value)
    {
        _all.Add(Copy(value).DetachFromDisposeScope());
        return _all[^1];
    }

    /// <summary>PyTorch's default for a linear layer: uniform within ±1/√inputs.</summary>
    public Tensor Uniform(int inputs, params long[] shape) =>
        ((2 * torch.rand(shape, generator: _generator)) - 1) / Math.Sqrt(Math.Max(1, inputs));

    public void Dispose()
    {
        _all.ForEach(tensor => tensor.Dispose());
        _generator.Dispose();
    }

    private Tensor Copy(Tensor value) => value.detach().to(torch.float32, device).contiguous().clone();
}
