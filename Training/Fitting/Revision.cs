using Mssvae.Training.Discovery;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>Tests the structure of W again with the factors that training has learned.</summary>
internal static class Revision
{
    /// <summary>The model's factors as candidates.</summary>
    public static Candidate[] Candidates(MultiStudyVae model, CenteredData data)
    {
        Tensor scores = data.Center(Embedding.Of(model, data.Cohort, maskGroups: false) * data.Weights);
        return [.. model.Owners.Select((owner, factor) => new Candidate(scores.select(1, factor), owner))];
    }

    /// <summary>
    /// Entries enter and leave by their gain against the cost of the slab. A duplicate's genes pass to its twin,
    /// and a group's program that turns out to vary in the other groups too becomes shared.
    /// </summary>
    public static void Apply(MultiStudyVae model, CenteredData data, FitSettings settings)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using IDisposable noGradients = torch.no_grad();
        Candidate[] candidates = Candidates(model, data);
        GroupShifts shifts = new GeneRegression(new FactorBasis(data, candidates)).Shifts;
        int[] kept = Redundancy.Distinct(
            data,
            [
                .. candidates.Select(
                    (candidate, factor) => candidate with { IsMostlyShift = shifts.IsMostlyShift(factor) }
                ),
            ]
        );
        GeneRegression regression = new(new FactorBasis(data, candidates.Pick(kept)));
        LinearScoring scoring = new(regression);
        foreach ((int position, int factor) in kept.Index())
        {
            if (model.Owners[factor] != MultiStudyVae.Shared && scoring.Assess(position)?.Owner == MultiStudyVae.Shared)
            {
                model.Owners[factor] = MultiStudyVae.Shared;
            }
        }

        ILookup<int, Effect> effects = regression
            .Effects.SelectMany(ofFactor => ofFactor)
            .ToLookup(effect => kept[effect.Factor], effect => effect with { Factor = kept[effect.Factor] });
        LoadingPattern pattern = new(effects, data, model.Factors, settings.Tightness);
        (MaskedDecoder decoder, Tensor support) = (model.Decoder, pattern.Support.to(model.Device));
        Tensor stays = support * decoder.Support;
        decoder.Loadings.mul_(stays).add_(pattern.Loadings.to(model.Device) * (support - stays));
        decoder.Skip.mul_(stays);
        decoder.Support.copy_(support);
    }
}
