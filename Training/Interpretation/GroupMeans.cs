using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Interpretation;

/// <summary>
/// What the groups, batches and covariates alone predict for a sample: the baseline that programs must improve on.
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
        int groups = training.Groups.Levels.Count;
        _effects = torch.zeros(groups + training.Nuisances, training.Genes.Count);
        for (int turn = 0; turn < (training.Nuisances == 0 ? 1 : Turns); turn++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor Current() => Predicted(all, exposure);
            _effects.narrow(0, 0, groups).add_(Step(values, Current(), all.Groups));
            if (all.Batches.shape[1] > 0)
            {
                _effects.narrow(0, groups, all.Batches.shape[1]).add_(Step(values, Current(), all.Batches));
            }

            if (training.Covariates.Width > 0)
            {
                _effects
                    .narrow(0, groups + all.Batches.shape[1], training.Covariates.Width)
                    .add_(SlopeStep(values, Current(), all.Covariates));
            }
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
        Tensor effects = torch.cat([batch.Groups, batch.Nuisances], 1).mm(_effects);
        return _observation.IsCounts ? effects.exp_().mul_(exposure).mul_(_overall) : effects.add_(_overall);
    }

    // Least squares on the residuals. Those of counts are relative, and bounded so that a step cannot overshoot.
    private Tensor SlopeStep(Tensor values, Tensor means, Tensor covariates)
    {
        Tensor residuals = _observation.IsCounts ? 2 * (values - means) / (values + means + 1) : values - means;
        return torch.linalg.pinv(covariates, 1e-4).mm(residuals);
    }

    private Tensor Step(Tensor values, Tensor means, Tensor indicators)
    {
        Tensor observed = indicators.t().mm(values);
        Tensor predicted = indicators.t().mm(means);
        if (!_observation.IsCounts)
        {
            return (observed - predicted) / indicators.SumRows().clamp_min(1).unsqueeze(1);
        }

        // Half a count keeps a gene that a group never showed from being impossible there.
        const double Prior = 0.5;
        return ((observed + Prior) / (predicted + Prior)).log();
    }
}
