using Mssvae.Training.Model;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Fitting;

/// <summary>Tests the structure of W again with the factors that training has learned.</summary>
internal static class Revision
{
    /// <summary>
    /// Entries enter and leave by their gain against the cost of the slab. A duplicate's genes pass to its twin,
    /// and a group's program that turns out to vary in the other groups too becomes shared.
    /// </summary>
    public static void Apply(MultiStudyVae model, CenteredData data, FitSettings settings)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        using IDisposable noGradients = torch.no_grad();
        Candidate[] candidates = Candidate.From(Embedding.Of(model, data.Cohort), model.Owners, data);
        GeneRegression regression = new(new FactorBasis(data, candidates));
        Candidate Marked(Candidate candidate, int factor) =>
            candidate with
            {
                IsMostlyShift = regression.Shifts.IsMostlyShift(factor),
            };
        int[] kept = Redundancy.Distinct(data, [.. candidates.Select(Marked)]);
        if (kept.Length < candidates.Length)
        {
            regression = new GeneRegression(new FactorBasis(data, candidates.Pick(kept)));
        }

        ReviseOwners(model, regression, kept);
        ILookup<int, Effect> effects = regression
            .Effects.SelectMany(ofFactor => ofFactor)
            .Select(effect => effect with { Factor = kept[effect.Factor] })
            .ToLookup(effect => effect.Factor);
        ReviseSupport(model, new LoadingPattern(effects, data, model.Factors, settings.Tightness));
    }

    private static void ReviseOwners(MultiStudyVae model, GeneRegression regression, int[] kept)
    {
        LinearScoring scoring = new(regression);
        foreach ((int position, int factor) in kept.Index())
        {
            if (model.Owners[factor] != MultiStudyVae.Shared && scoring.Assess(position)?.Owner == MultiStudyVae.Shared)
            {
                model.Owners[factor] = MultiStudyVae.Shared;
            }
        }
    }

    private static void ReviseSupport(MultiStudyVae model, LoadingPattern pattern)
    {
        MaskedDecoder decoder = model.Decoder;
        Tensor support = pattern.Support.to(model.Device);
        Tensor stays = support * decoder.Support;
        Tensor enters = support - stays;
        decoder.Loadings.mul_(stays).add_(pattern.Loadings.to(model.Device) * enters);
        decoder.Skip.mul_(stays);
        decoder.Support.copy_(support);
    }
}
