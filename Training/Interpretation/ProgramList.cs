using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Regression;

namespace Mssvae.Training.Interpretation;

/// <summary>
/// Turns a trained model's factors into named programs with their members. Empty factors are left out.
/// </summary>
internal static class ProgramList
{
    public static FittedProgram[] Of(TrainedModel trained, IReadOnlyList<Candidate> factors)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        MultiStudyVae model = trained.Model;
        Cohort cohort = trained.Prepared.Cohort;
        Matrix<float> weights = (model.Decoder.Loadings * model.Decoder.Support).ToMatrix();
        IEnumerable<FactorMembers> ranked = trained
            .Prepared.Recipe.Membership.Of(trained, weights, factors)
            .Where(factor => factor.Members.Length > 0)
            .OrderBy(factor => model.Owners[factor.Factor])
            .ThenByDescending(factor => factor.Members.Sum(effect => effect.Size));

        List<FittedProgram> programs = [];
        foreach (IGrouping<int, FactorMembers> owned in ranked.GroupBy(factor => model.Owners[factor.Factor]))
        {
            string owner =
                owned.Key == MultiStudyVae.Shared ? ModelManifest.SharedOwner : cohort.Groups.Levels[owned.Key];
            foreach ((int rank, (int factor, Effect[] members)) in owned.Index())
            {
                ProgramSummary summary = new($"{owner}_{rank + 1}", owner, members.Length);
                ProgramMember Member(Effect effect) =>
                    new(
                        summary.Name,
                        cohort.Genes[effect.Gene],
                        weights[effect.Gene, factor],
                        effect.Size,
                        effect.Direction,
                        effect.InclusionProbability
                    );
                programs.Add(new FittedProgram(factor, summary, [.. members.Select(Member)]));
            }
        }

        return [.. programs];
    }
}
