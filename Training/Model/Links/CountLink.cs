namespace Mssvae.Training.Model;

/// <summary>mean = library × softplus(output), which at a gene's small share is library × e^output.</summary>
internal sealed class CountLink : Link
{
    // A count that is off more than twentyfold is mostly noise, which correcting it would magnify.
    private const double LargestShift = 3;

    public override Tensor Additive(Tensor raw) => raw.log1p();

    public override LibraryPrior LibraryPrior(IEnumerable<double> sizes) => Model.LibraryPrior.Of(sizes);

    public override Tensor Targets(Tensor raw, Observation observation) => raw;

    public override Tensor Means(Tensor output, Tensor logLibrary) =>
        (logLibrary.exp() * output.softplus()) + Family.MeanFloor;

    public override string Expected(GraphBuilder graph, string output, Observation observation)
    {
        string share = Softplus(graph, output);
        string mean = graph.Apply("Mul", share, graph.Input(GraphPorts.Library, 1));
        return graph.Apply("Add", mean, Family.MeanFloor);
    }

    public override Tensor Gain(Tensor output, Observation observation) => output.sigmoid() / output.softplus();

    public override Tensor Exposure(Tensor raw) => raw.ZeroInGaps().sum([1], keepdim: true);

    public override Tensor Predicted(Tensor levels, Tensor exposure, Tensor effects) =>
        effects.ExpInPlace().mul_(exposure).mul_(levels);

    public override Tensor Untransform(Tensor means) => means + Family.MeanFloor;

    // Near log(value / mean) where the two are close, and bounded so that a step cannot overshoot.
    public override Tensor Residuals(Tensor values, Tensor means) => 2 * (values - means) / (values + means + 1);

    public override Tensor Shift(
        Tensor values,
        Tensor means,
        Tensor weights,
        Func<Tensor, Tensor> sum,
        double priorCount
    )
    {
        Tensor seen = sum(values.ZeroInGaps().mul_(weights));
        Tensor expected = sum((weights * means).masked_fill_(values.isnan(), 0));
        return ((seen + priorCount) / (expected + priorCount)).log();
    }

    public override void Bound(Tensor shifts) => shifts.clamp_(-LargestShift, LargestShift);

    public override string Moved(GraphBuilder graph, string values, string effect) =>
        graph.Apply("Mul", values, graph.Apply("Exp", effect));

    // Runtimes compute softplus as log(1 + u) with u = e^x, which loses most digits at a typical gene's share of 1e-5.
    // Adding back what the sum rounded away, over the sum, restores them.
    public static string Softplus(GraphBuilder graph, string value)
    {
        string power = graph.Apply("Exp", value);
        string sum = graph.Apply("Add", power, 1);
        string rough = graph.Apply("Log", sum);
        string roundedPower = graph.Apply("Sub", sum, 1);
        string lost = graph.Apply("Sub", power, roundedPower);
        string correction = graph.Apply("Div", lost, sum);
        return graph.Apply("Add", rough, correction);
    }
}
