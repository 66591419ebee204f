using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Search;

namespace Mssvae.Training.Findings;

/// <summary>
/// Turns a trained model's factors into named programs with their members. Empty factors are left out.
/// </summary>
internal static class ProgramList
{
    // Of the members' effect sizes.
    private const double LeastMeasured = 0.5;

    public static FittedProgram[] Of(TrainedFactors factors, IMembership membership)
    {
        TrainedModel trained = factors.Trained;
        Effect[][] members = membership.Of(factors);
        Standing[] standings = trained.Standings?.Pick(factors.InUse)
            ?? Standing.Of(factors.Regression, [.. members.Select(CoreOf)]);
        int OwnerAt(int position) => trained.Model.Owners[factors.InUse[position]];
        IEnumerable<int> ranked = members
            .IndicesWhere(effects => effects.Length > 0)
            .OrderBy(OwnerAt)
            .ThenByDescending(position => members[position].Sum(effect => effect.Size));

        List<FittedProgram> programs = [];
        foreach (IGrouping<int, int> owned in ranked.GroupBy(OwnerAt))
        {
            string owner =
                owned.Key == MultiStudyVae.Shared
                    ? ModelManifest.SharedOwner
                    : factors.Data.Cohort.Groups.Levels[owned.Key];
            foreach ((int rank, int position) in owned.Index())
            {
                Standing standing = standings[position];
                int size = members[position].Length;
                ProgramSummary summary = new($"{owner}_{rank + 1}", owner, size, Stability: standing.Stability);
                programs.Add(Program(factors, factors.InUse[position], summary, members[position], standing));
            }
        }

        return [.. programs];
    }

    // A factor with no member is left out, so any gene can stand in.
    private static Core CoreOf(Effect[] members)
    {
        Effect[] strongest = [.. members.OrderByDescending(effect => Math.Abs(effect.Slope)).Take(Evidence.CoreGenes)];
        float[] slopes = [.. strongest.Select(effect => (float)effect.Slope)];
        return members.Length == 0
            ? new Core([0], [1])
            : new Core([.. strongest.Select(effect => effect.Gene)], slopes);
    }

    // Per group, the share of the members' effect sizes that its samples measured.
    private static double[] MeasuredShares(CenteredData data, Effect[] members)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Tensor sizes = Tensors.From(members.Select(member => member.Size + Tiny));
        Tensor? measured = data.Values.Measured([.. members.Select(member => member.Gene)]);
        Tensor ofSamples = measured is null ? torch.ones(data.Samples) : measured.mv(sizes) / sizes.sum();
        double[] sums = data.GroupIndicators.t().mv(ofSamples).ToDoubles();
        return [.. sums.Zip(data.GroupSizes, (sum, samples) => samples == 0 ? 1 : Math.Round(sum / samples, 3))];
    }

    private static FittedProgram Program(
        TrainedFactors factors,
        int factor,
        ProgramSummary summary,
        Effect[] members,
        Standing standing
    )
    {
        Cohort cohort = factors.Data.Cohort;
        ProgramMember Member(Effect effect) =>
            new(
                summary.Name,
                cohort.Genes[effect.Gene],
                factors.Loadings[effect.Gene, factor],
                effect.Size,
                effect.Direction,
                effect.InclusionProbability
            );
        double[] measured = MeasuredShares(factors.Data, members);

        // The search judged by a first core, which may have been out of sight where most of the final members are not.
        bool IsNowInSight(int group) => standing.Presence[group].IsOutOfSight && measured[group] >= LeastMeasured;
        Lazy<IReadOnlyList<Strength>> anew = new(() => Standing.PresenceOf(factors.Data, CoreOf(members)));
        Strength InGroup(int group) =>
            IsNowInSight(group) ? anew.Value[group] with { IsOutOfSight = false } : standing.Presence[group];
        return new FittedProgram(factor, summary, [.. members.Select(Member)])
        {
            Presence =
            [
                .. cohort.Groups.Levels.Select(
                    (group, level) => InGroup(level).Row(summary.Name, group) with { Measured = measured[level] }
                ),
            ],
        };
    }
}
