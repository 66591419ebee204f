namespace Mssvae.Training.Model;

/// <summary>mean = centre + scale × output, for the values as they are or for log(1 + value).</summary>
internal sealed class LevelLink(bool takesLogs) : Link
{
    public override Tensor Transform(Tensor raw) => takesLogs ? raw.log1p() : raw;

    public override Tensor Additive(Tensor raw) => Transform(raw);

    public override Tensor Targets(Tensor raw, Observation observation) =>
        (Transform(raw) - observation.Center) / observation.Scale;

    public override Tensor Means(Tensor output, Tensor logLibrary) => output;

    public override string Expected(GraphBuilder graph, string output, Observation observation)
    {
        string mean = graph.Apply("Add", graph.Apply("Mul", output, observation.Scale), observation.Center);
        return takesLogs ? graph.Apply("Sub", graph.Apply("Exp", graph.Apply("Relu", mean)), 1) : mean;
    }

    public override Tensor Gain(Tensor output, Observation observation) => observation.Scale;

    public override Tensor Exposure(Tensor raw) => torch.ones(raw.shape[0], 1);

    public override Tensor Predicted(Tensor levels, Tensor exposure, Tensor effects) => effects.add_(levels);

    public override Tensor Untransform(Tensor means) => takesLogs ? means.expm1() : means;

    public override Tensor Residuals(Tensor values, Tensor means) => values - means;

    public override Tensor Shift(
        Tensor values,
        Tensor means,
        Tensor weights,
        Func<Tensor, Tensor> sum,
        double priorCount
    ) => sum((values - means).ZeroInGaps()) / sum(values.Measured()).clamp_min(1);

    // For logs it is (1 + x) r − 1, in a form that leaves x exactly as it is where the ratio r is one.
    public override string Moved(GraphBuilder graph, string values, string effect)
    {
        if (!takesLogs)
        {
            return graph.Apply("Add", values, effect);
        }

        string ratio = graph.Apply("Exp", effect);
        string scaled = graph.Apply("Mul", values, ratio);
        return graph.Apply("Relu", graph.Apply("Add", scaled, graph.Apply("Sub", ratio, 1)));
    }
}
