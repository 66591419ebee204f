using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>Scores a block by one run of score.onnx. What that graph does not give is left to the kernels.</summary>
internal sealed class DeviceScorer(KernelScorer kernels, IGraph graph) : Scorer(kernels.Parts)
{
    // One block at a time bounds the device's memory. Other threads meanwhile prepare and judge theirs.
    private readonly Lock _device = new();
    private readonly PosteriorColumns _columns = new(
        new Unknowns(kernels.Graphs.Programs, kernels.Graphs.Model.Groups.Count, kernels.Graphs.Genes)
    );

    public override Estimate[] Estimate(Memory<float> values, IReadOnlyList<Conditions> conditions, Extras extras)
    {
        Conditions?[] shown = [.. conditions.Select(NamingItsSource)];
        if (shown.Contains(null) || (extras.GroupEvidence && conditions.Any(sample => !sample.HasGroup)))
        {
            return kernels.Estimate(values, conditions, extras);
        }

        float[] posteriors = new float[conditions.Count * _columns.Width];
        Port[] inputs = [new(GraphPorts.Expression, values), .. Graphs.Ports([.. shown.OfType<Conditions>()])];
        lock (_device)
        {
            graph.Run(conditions.Count, inputs, [new(GraphPorts.Posterior, posteriors)]);
        }

        return [.. posteriors.Chunk(_columns.Width).Zip(conditions, EstimateOf)];
    }

    public override SamplePosterior[] WithinGroups(Memory<float> values, IReadOnlyList<Conditions> conditions) =>
        kernels.WithinGroups(values, conditions);

    public override SampleFit Fit(ReadOnlySpan<float> values, ReadOnlySpan<float> expected) =>
        kernels.Fit(values, expected);

    public override bool Stands(float measured) => kernels.Stands(measured);

    // The graph tells the generation by the batch and the group, and a sample's own group may be of another.
    private Conditions? NamingItsSource(Conditions sample)
    {
        int generation = SourceOf(sample).Generation;
        return Enumerable
            .Range(Conditions.Unknown, Graphs.Model.Groups.Count + 1)
            .Select(group => (Conditions?)(sample with { Group = group, Source = null }))
            .FirstOrDefault(shown => SourceOf(shown!.Value).Generation == generation);
    }

    private Estimate EstimateOf(float[] row, Conditions sample)
    {
        (int programs, int groups) = (_columns.Unknowns.Programs, _columns.Unknowns.Groups);
        float[] Part(int first, int count) => row[first..(first + count)];
        float library = MathF.Exp(row[_columns.Point + _columns.Unknowns.Level]);
        SamplePosterior reported = new(Part(0, programs), Part(_columns.Deviations, programs), library);
        SamplePosterior position = reported with
        {
            Means = Part(_columns.Point, programs),
            Shares = Part(_columns.Point + programs, groups),
        };
        return EstimateOf(reported, position, sample) with
        {
            HasConverged = row[_columns.Unsettled] == 0,
            Shares = new GroupShares(Part(programs, groups), Part(_columns.Deviations + programs, groups)),
        };
    }
}
