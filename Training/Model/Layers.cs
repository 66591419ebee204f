namespace Mssvae.Training.Model;

/// <summary>y = x · Weight + Bias, with Weight as inputs by outputs.</summary>
internal sealed record DenseLayer(Tensor Weight, Tensor Bias)
{
    public static DenseLayer Random(Parameters parameters, int inputs, int outputs) =>
        new(
            parameters.Learn(parameters.Uniform(inputs, inputs, outputs)),
            parameters.Learn(parameters.Uniform(inputs, outputs))
        );

    public Tensor Apply(Tensor input) => Bias.addmm(input, Weight);
}

internal sealed class BatchNorm(Parameters parameters, int width)
{
    private const double Epsilon = 1e-5;
    private const double Momentum = 0.1;
    private readonly Tensor _scale = parameters.Learn(torch.ones(width));
    private readonly Tensor _shift = parameters.Learn(torch.zeros(width));
    private readonly Tensor _mean = parameters.Keep(torch.zeros(width));
    private readonly Tensor _variance = parameters.Keep(torch.ones(width));

    /// <summary>A single row has no variance of its own, so it is normalised by the running statistics.</summary>
    public Tensor Apply(Tensor input, bool training)
    {
        // Written out, as libtorch's own has no kernel for the meta device that the tests use in a GPU's place.
        (Tensor mean, Tensor variance, long rows) = (_mean, _variance, input.shape[0]);
        if (training && rows > 1)
        {
            mean = input.MeanRow();
            variance = (input - mean).square().MeanRow();
            _mean.add_(Momentum * (mean.detach() - _mean));
            _variance.add_(Momentum * ((variance.detach() * rows / (rows - 1)) - _variance));
        }

        return ((input - mean) * (_scale / (variance + Epsilon).sqrt())) + _shift;
    }

    /// <summary>The one dense layer that equals the given layer followed by this one, once training is over.</summary>
    public DenseLayer FoldInto(DenseLayer layer)
    {
        Tensor gain = _scale / (_variance + Epsilon).sqrt();
        return new DenseLayer(layer.Weight * gain, ((layer.Bias - _mean) * gain) + _shift);
    }
}
