using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Interpretation;

/// <summary>
/// What the groups and batches alone predict for a sample: the baseline that programs must improve on.
/// </summary>
internal sealed class GroupMeans
{
    // Groups and batches are fitted in turn. Where they overlap little, each turn halves what is left at least.
    private const int Turns = 8;

    private readonly Observation _observation;
    private readonly Tensor _overall;
    private readonly Tensor _effects;

    public GroupMeans(Cohort training, Observation observation)
    {
        _observation = observation;
        Batch all = Batch.Of(training, [.. Enumerable.Range(0, training.Count)], torch.CPU);
        Tensor values = OnModelScale(all.Values);
        Tensor exposure = Exposure(all.Values);
        _overall = values.SumRows() / exposure.sum();
        _effects = torch.zeros(all.Groups.shape[1] + all.Batches.shape[1], training.Genes.Count);
        Tensor[] labels = all.Batches.shape[1] == 0 ? [all.Groups] : [all.Groups, all.Batches];
        for (int turn = 0; turn < (labels.Length == 1 ? 1 : Turns * labels.Length); turn++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor indicators = labels[turn % labels.Length];
            long first = turn % labels.Length == 0 ? 0 : all.Groups.shape[1];
            Tensor step = Step(indicators.t().mm(values), indicators.t().mm(Predicted(all, exposure)), indicators);
            _effects.narrow(0, first, indicators.shape[1]).add_(step);
        }
    }

    /// <summary>On the input's scale, samples by genes.</summary>
    public Tensor Expected(Batch batch)
    {
        Tensor predicted = Predicted(batch, Exposure(batch.Values));
        if (_observation.IsCounts)
        {
            return predicted + Observation.MeanFloor;
        }

        return _observation.Transform == ValueTransform.Log ? predicted.expm1() : predicted;
    }

    private Tensor OnModelScale(Tensor raw) => _observation.Transform == ValueTransform.Log ? raw.log1p() : raw;

    // A count's mean is a share of its sample's total.
    private Tensor Exposure(Tensor raw) =>
        _observation.IsCounts ? raw.sum([1], keepdim: true) : torch.ones(raw.shape[0], 1);

    private Tensor Predicted(Batch batch, Tensor exposure)
    {
        Tensor effects = torch.cat([batch.Groups, batch.Batches], 1).mm(_effects);
        return _observation.IsCounts ? effects.exp_().mul_(exposure).mul_(_overall) : effects.add_(_overall);
    }

    private Tensor Step(Tensor observed, Tensor predicted, Tensor indicators)
    {
        if (!_observation.IsCounts)
        {
            return (observed - predicted) / indicators.SumRows().clamp_min(1).unsqueeze(1);
        }

        // Half a count keeps a gene that a group never showed from being impossible there.
        const double Prior = 0.5;
        return ((observed + Prior) / (predicted + Prior)).log();
    }
}
