namespace Mssvae.Training.Model;

/// <summary>y = x · Weight + Bias, with Weight as inputs by outputs.</summary>
internal sealed record DenseLayer(Tensor Weight, Tensor Bias)
{
    public static DenseLayer Random(Parameters parameters, int inputs, int outputs)
    {
        Tensor weight = parameters.Learn(parameters.Uniform(inputs, shape: [inputs, outputs]));
        Tensor bias = parameters.Learn(parameters.Uniform(inputs, shape: [outputs]));
        return new DenseLayer(weight, bias);
    }

    public Tensor Apply(Tensor input) => Bias.addmm(input, Weight);

    public string Apply(GraphBuilder graph, string input) => graph.Dense(input, Weight, Bias);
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
        long rows = input.shape[0];
        if (!training || rows <= 1)
        {
            return Normalize(input, _mean, _variance);
        }

        Tensor mean = input.MeanRow();
        Tensor variance = (input - mean).square().MeanRow();
        Tensor unbiasedVariance = variance.detach() * rows / (rows - 1);
        _mean.add_(Momentum * (mean.detach() - _mean));
        _variance.add_(Momentum * (unbiasedVariance - _variance));
        return Normalize(input, mean, variance);
    }

    /// <summary>The one dense layer that equals the given layer followed by this one, once training is over.</summary>
    public DenseLayer FoldInto(DenseLayer layer)
    {
        Tensor gain = Gain(_variance);
        Tensor weight = layer.Weight * gain;
        Tensor bias = ((layer.Bias - _mean) * gain) + _shift;
        return new DenseLayer(weight, bias);
    }

    private Tensor Normalize(Tensor input, Tensor mean, Tensor variance) => ((input - mean) * Gain(variance)) + _shift;

    private Tensor Gain(Tensor variance) => _scale / (variance + Epsilon).sqrt();
}
