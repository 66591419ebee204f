using Mssvae.Shared.Scoring;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Turns a site's drift in its scores, shares and outputs into the shift of every gene that undoes it.</summary>
internal sealed class SiteShift
{
    // Genes by the parent's programs and groups, on the scale of the link.
    private readonly Tensor _slopes;

    // Outputs by genes: how a gene's shift moves each, and the shift that moves each and no score.
    private readonly Tensor _weights;
    private readonly Tensor _directions;
    private readonly Tensor _gain;
    private readonly Tensor _noise;

    /// <param name="usual">Each gene's usual value.</param>
    /// <param name="measured">How well the site measures each of the first fit's genes, as a profile has it.</param>
    public SiteShift(ModelTensors model, StoredModel parent, float[] usual, Tensor measured)
    {
        ModelManifest manifest = parent.Manifest;
        _gain = model.Observation.Link.Gain(model.Decoder.Bias, model.Observation).clamp_min(Tiny);
        _slopes =
            torch.cat(
                [
                    model.Chords().narrow(1, 0, manifest.Programs.Count),
                    model.Decoder.Offsets.narrow(1, 0, manifest.Groups.Count),
                ],
                1
            ) * _gain.unsqueeze(1);

        Tensor dispersions = Tensors.From(model.Dispersions);
        Tensor means = Tensors.From(usual);
        _noise = manifest.Family.TakesCounts ? (1 / dispersions) + (1 / (means + Tiny)) : dispersions;

        Tensor weights = torch.cat([
            torch.zeros(0, parent.CoreGenes),
            .. parent.Predictors.Select(each => each.Weights.Genes.ToTensor()),
        ]);
        _weights = torch.nn.functional.pad(weights * measured, [0, usual.Length - parent.CoreGenes]);

        // A site is as likely to shift one count's log as another's, and any other value by its own deviation.
        Tensor likeliest = (manifest.Family.TakesCounts ? _weights : _weights * _noise).t();
        _directions = likeliest - _slopes.mm(Projection().mm(likeliest));
    }

    /// <summary>In the decoder's units.</summary>
    /// <param name="drift">A landmark's cells, with zero for those that nothing anchors.</param>
    public Tensor Undoing(Tensor drift)
    {
        Tensor shift = _slopes.mv(drift.narrow(0, 0, _slopes.shape[1]));
        int[] anchored = drift
            .narrow(0, _slopes.shape[1], _weights.shape[0])
            .ToFloats()
            .IndicesWhere(cell => cell != 0);
        if (anchored.Length > 0)
        {
            (Tensor weights, Tensor directions) = (_weights.Rows(anchored), _directions.Columns(anchored));
            Tensor left = drift.Rows(anchored.Select(output => (int)_slopes.shape[1] + output)) - weights.mv(shift);

            // A call's outputs add up to about zero, and that direction is left alone.
            shift += directions.mv(torch.linalg.pinv(weights.mm(directions), 1e-2).mv(left));
        }

        return shift / _gain;
    }

    /// <summary>Whether a program's genes shift as one, as they would for a real difference in the patients.</summary>
    /// <param name="offsets">A site's, in the decoder's units.</param>
    public bool IsAlong(int program, Tensor offsets)
    {
        int[] genes = _slopes.select(1, program).ToFloats().IndicesWhere(slope => slope != 0);
        Tensor deviations = _noise.Rows(genes).sqrt();
        return GroupLevels.Level(
                (_slopes.select(1, program).Rows(genes) / deviations).ToDoubles(),
                ((offsets * _gain).Rows(genes) / deviations).ToDoubles()
            ) != 0;
    }

    /// <summary>Per program, the variance of its drift if the genes shift along it as far as they do apart from it.</summary>
    /// <param name="offsets">A site's, in the decoder's units.</param>
    public float[] UnseenVariances(Tensor offsets) => Projection().square().mv((offsets * _gain).square()).ToFloats();

    // From a shift of the genes to the scores and shares that it would give.
    private Tensor Projection()
    {
        Tensor weighted = _slopes.t() / _noise;
        return torch.linalg.solve(weighted.mm(_slopes) + torch.eye(_slopes.shape[1]), weighted);
    }
}
