using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Findings;

/// <summary>A rule for which genes belong to a factor's program.</summary>
internal interface IMembership
{
    /// <summary>A factor with no larger entry in W is empty.</summary>
    double LeastWeight(FitSettings settings);

    /// <summary>For each factor in use, its members with the strongest first.</summary>
    Effect[][] Of(TrainedFactors factors);
}

/// <summary>The default rule: a member is a gene in W on which the factor has a sure and strong effect.</summary>
internal sealed class MembersByEffect : IMembership
{
    // A factor that touches most genes a little would give a list that says nothing, so it keeps its strongest.
    private const double LargestShare = 0.2;
    private const int AlwaysReadable = 200;

    public double LeastWeight(FitSettings settings) => 0;

    public Effect[][] Of(TrainedFactors factors)
    {
        double tightness = factors.Trained.Prepared.Settings.Tightness;
        double largest = factors.Data.Genes * LargestShare * FitSettings.DefaultTightness / tightness;
        Effect[] Members(int factor, int position)
        {
            Effect[] inW =
            [
                .. factors.Regression.Effects[position].Where(effect => factors.Loadings[effect.Gene, factor] != 0),
            ];
            Effect[] members = Effect.Members(inW, tightness, most: (int)Math.Max(AlwaysReadable, largest));
            return members.Length > Evidence.PairGenes ? members : [];
        }

        return [.. factors.InUse.Select(Members)];
    }
}

/// <summary>
/// The paper's rule: a member is where |W| is large, and its inclusion probability is that of the E step.
/// </summary>
internal sealed class MembersByWeight : IMembership
{
    public double LeastWeight(FitSettings settings) => settings.MinWeight;

    public Effect[][] Of(TrainedFactors factors)
    {
        FitSettings settings = factors.Trained.Prepared.Settings;
        MultiStudyVae model = factors.Trained.Model;
        CenteredData data = factors.Data;
        Matrix<float> logOdds = model.Prior.LogOdds(model.Decoder.Loadings, settings.Spike[^1]).ToMatrix();
        Effect[] Members(int factor, int position)
        {
            int owner = model.Owners[factor];
            float[] squares = (
                owner == MultiStudyVae.Shared ? data.GroupSquares.SumRows() : data.GroupSquares[owner]
            ).ToFloats();
            double Size(int gene) => Math.Abs(factors.Loadings[gene, factor]);
            Effect EffectOn(int gene) =>
                GeneRegression.Alone(factors.Regression.Basis, gene, position, squares[gene]) with
                {
                    LogOdds = logOdds[gene, factor],
                };
            IEnumerable<int> genes = Enumerable.Range(0, data.Genes).Where(gene => Size(gene) > settings.MinWeight);
            return [.. genes.OrderByDescending(Size).Select(EffectOn)];
        }

        return [.. factors.InUse.Select(Members)];
    }
}
