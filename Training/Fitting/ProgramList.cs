using Mssvae.Training.Discovery;
using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>Turns a trained model's factors into named programs with their members. Empty factors are left out.</summary>
internal static class ProgramList
{
    // A factor that touches most genes a little would give a list that says nothing, so it keeps its strongest.
    private const double LargestShare = 0.2;
    private const int AlwaysReadable = 200;

    public static FittedProgram[] Of(MultiStudyVae model, CenteredData data, FitSettings settings)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        float[] weights = (model.Decoder.Loadings * model.Decoder.Support).ToFloats();
        double Weight(int gene, int factor) => weights[(gene * model.Factors) + factor];
        int[] inUse =
        [
            .. Enumerable
                .Range(0, model.Factors)
                .Where(factor =>
                    Enumerable
                        .Range(0, data.Genes)
                        .Any(gene =>
                            Math.Abs(Weight(gene, factor)) > (settings.Preset == Preset.Paper ? settings.MinWeight : 0)
                        )
                ),
        ];
        FactorBasis basis = new(data, Revision.Candidates(model, data).Pick(inUse));
        Effect[][] members =
            settings.Preset == Preset.Paper
                ? ByWeight(model, basis, inUse, settings, Weight)
                : ByEffect(basis, settings, effect => Weight(effect.Gene, inUse[effect.Factor]) != 0);
        return
        [
            .. inUse
                .Zip(members, (factor, effects) => (Factor: factor, Effects: effects, Owner: model.Owners[factor]))
                .Where(entry => entry.Effects.Length > 0)
                .OrderBy(entry => entry.Owner)
                .ThenByDescending(entry => entry.Effects.Sum(effect => effect.Size))
                .GroupBy(entry =>
                    entry.Owner == MultiStudyVae.Shared
                        ? ModelManifest.SharedOwner
                        : data.Cohort.Groups.Levels[entry.Owner]
                )
                .SelectMany(owned =>
                    owned.Select(
                        (entry, rank) =>
                        {
                            ProgramSummary summary = new($"{owned.Key}_{rank + 1}", owned.Key, entry.Effects.Length);
                            return new FittedProgram(
                                entry.Factor,
                                summary,
                                [
                                    .. entry.Effects.Select(effect => new ProgramMember(
                                        summary.Name,
                                        data.Cohort.Genes[effect.Gene],
                                        Weight(effect.Gene, entry.Factor),
                                        effect.Size,
                                        effect.Direction,
                                        effect.InclusionProbability
                                    )),
                                ]
                            );
                        }
                    )
                ),
        ];
    }

    private static Effect[][] ByEffect(FactorBasis basis, FitSettings settings, Func<Effect, bool> isInW)
    {
        ILookup<int, Effect> effects = new GeneRegression(basis).Effects;
        int most = (int)
            Math.Max(
                AlwaysReadable,
                basis.Data.Genes * LargestShare * FitSettings.DefaultTightness / settings.Tightness
            );
        return
        [
            .. Enumerable
                .Range(0, basis.Count)
                .Select(factor => Effect.Members([.. effects[factor].Where(isInW)], settings.Tightness, most)),
        ];
    }

    // The paper's rule: a member is where |W| is large, and its inclusion probability is that of the E step.
    private static Effect[][] ByWeight(
        MultiStudyVae model,
        FactorBasis basis,
        int[] inUse,
        FitSettings settings,
        Func<int, int, double> weight
    )
    {
        float[] logOdds = model.Prior.LogOdds(model.Decoder.Loadings, settings.Spike[^1]).ToFloats();
        return
        [
            .. inUse.Select(
                (factor, position) =>
                {
                    float[] squares = basis
                        .Data.Rows(basis.Data.Values, model.Owners[factor])
                        .ColumnSquares()
                        .ToFloats();
                    return Enumerable
                        .Range(0, squares.Length)
                        .Where(gene => Math.Abs(weight(gene, factor)) > settings.MinWeight)
                        .OrderByDescending(gene => Math.Abs(weight(gene, factor)))
                        .Select(gene =>
                            GeneRegression.Alone(basis, gene, position, squares[gene]) with
                            {
                                LogOdds = logOdds[(gene * model.Factors) + factor],
                            }
                        )
                        .ToArray();
                }
            ),
        ];
    }
}
