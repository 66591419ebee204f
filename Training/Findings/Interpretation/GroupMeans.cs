using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Findings;

/// <summary>
/// What the groups, batches and covariates alone predict for a sample: the baseline that programs must improve on.
/// </summary>
internal sealed class GroupMeans
{
    // Groups and batches are fitted in turn. Where they overlap little, each turn halves what is left at least.
    private const int Turns = 8;

    // Half a count keeps a gene that a group never showed from being impossible there.
    private const double PriorCount = 0.5;

    private readonly Link _link;
    private readonly Tensor _levels;
    private readonly Tensor _effects;

    public GroupMeans(Cohort training, Link link)
    {
        _link = link;
        Batch all = Batch.Of(training, [.. Enumerable.Range(0, training.Count)], torch.CPU);
        Tensor values = link.Transform(all.Values);
        Tensor exposure = link.Exposure(all.Values);
        _levels =
            values.Within(all.Measured).SumRows()
            / (all.Measured?.t().mv(exposure.squeeze(1)).clamp_min(Tiny) ?? exposure.sum());
        _effects = torch.zeros(training.Groups.Levels.Count + training.Nuisances, training.Genes.Count);
        Tensor[] parts = _effects.split([all.Groups.shape[1], all.Batches.shape[1], all.Covariates.shape[1]]);
        Tensor alike = torch.ones(1);
        Tensor ShiftOf(Tensor levels) => link.Shift(values, Predicted(all, exposure), alike, levels.t().mm, PriorCount);
        for (int turn = 0; turn < (training.Nuisances == 0 ? 1 : Turns); turn++)
        {
            using DisposeScope scope = torch.NewDisposeScope();
            parts[0].add_(ShiftOf(all.Groups));
            if (all.Batches.shape[1] > 0)
            {
                parts[1].add_(ShiftOf(all.Batches));
            }

            if (training.Covariates.Width > 0)
            {
                Tensor residuals = link.Residuals(values, Predicted(all, exposure)).Within(all.Measured);
                parts[2].add_(torch.linalg.pinv(all.Covariates, 1e-4).mm(residuals));
            }
        }
    }

    /// <summary>On the input's scale, samples by genes.</summary>
    public Tensor Expected(Batch batch) => _link.Untransform(Predicted(batch, _link.Exposure(batch.Values)));

    private Tensor Predicted(Batch batch, Tensor exposure) =>
        _link.Predicted(_levels, exposure, torch.cat([batch.Groups, batch.Nuisances], 1).mm(_effects));
}
