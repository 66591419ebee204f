using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Interpretation;

/// <param name="Members">Strongest first.</param>
internal sealed record FactorMembers(int Factor, Effect[] Members);

/// <summary>A rule for which genes belong to a factor's program.</summary>
internal interface IMembership
{
    /// <param name="weights">W, genes by factors.</param>
    FactorMembers[] Of(TrainedModel trained, Matrix<float> weights, IReadOnlyList<Candidate> factors);
}

/// <summary>The default rule: a member is a gene in W on which the factor has a sure and strong effect.</summary>
internal sealed class MembersByEffect : IMembership
{
    // A factor that touches most genes a little would give a list that says nothing, so it keeps its strongest.
    private const double LargestShare = 0.2;
    private const int AlwaysReadable = 200;

    public FactorMembers[] Of(TrainedModel trained, Matrix<float> weights, IReadOnlyList<Candidate> factors)
    {
        double tightness = trained.Prepared.Settings.Tightness;
        int[] inUse = weights.ColumnsAbove(0);
        GeneRegression regression = new(new FactorBasis(trained.Data, factors.Pick(inUse)));
        int most = (int)
            Math.Max(AlwaysReadable, weights.Rows * LargestShare * FitSettings.DefaultTightness / tightness);
        FactorMembers Members(int factor, int position)
        {
            Effect[] inW = [.. regression.Effects[position].Where(effect => weights[effect.Gene, factor] != 0)];
            return new FactorMembers(factor, Effect.Members(inW, tightness, most));
        }

        return [.. inUse.Select(Members)];
    }
}

/// <summary>
/// The paper's rule: a member is where |W| is large, and its inclusion probability is that of the E step.
/// </summary>
internal sealed class MembersByWeight : IMembership
{
    public FactorMembers[] Of(TrainedModel trained, Matrix<float> weights, IReadOnlyList<Candidate> factors)
    {
        FitSettings settings = trained.Prepared.Settings;
        MultiStudyVae model = trained.Model;
        CenteredData data = trained.Data;
        int[] inUse = weights.ColumnsAbove(settings.MinWeight);
        FactorBasis basis = new(data, factors.Pick(inUse));
        Matrix<float> logOdds = model.Prior.LogOdds(model.Decoder.Loadings, settings.Spike[^1]).ToMatrix();
        FactorMembers Members(int factor, int position)
        {
            float[] squares = data.Rows(data.Values, model.Owners[factor]).ColumnSquares().ToFloats();
            double Size(int gene) => Math.Abs(weights[gene, factor]);
            Effect EffectOn(int gene) =>
                GeneRegression.Alone(basis, gene, position, squares[gene]) with
                {
                    LogOdds = logOdds[gene, factor],
                };
            IEnumerable<int> genes = Enumerable.Range(0, data.Genes).Where(gene => Size(gene) > settings.MinWeight);
            return new FactorMembers(factor, [.. genes.OrderByDescending(Size).Select(EffectOn)]);
        }

        return [.. inUse.Select(Members)];
    }
}
