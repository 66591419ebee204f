using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Search;

/// <summary>
/// Splits the differences between group means in two. Where a program's genes shift in the proportions in which they
/// also vary within groups, the program itself is higher in one group, as an interferon response is in treated cells.
/// The rest is a nuisance for the decoder's offsets.
/// </summary>
internal sealed class GroupShifts
{
    private readonly CenteredData _data;
    private readonly float[][] _shifts;

    // By factor, for those that shift: its level in each group.
    private readonly Dictionary<int, double[]> _levels = [];

    /// <param name="effects">By factor, from the variation within groups.</param>
    public GroupShifts(CenteredData data, ILookup<int, Effect> effects)
    {
        _data = data;
        _shifts = [.. data.Shifts.ToFloats().Chunk(data.Genes)];
        foreach (IGrouping<int, Effect> ofFactor in effects)
        {
            Effect[] members = Effect.Members(ofFactor, FitSettings.DefaultTightness);

            // A group's level is Σ slope × shift / Σ slope²: the regression of its genes' shifts on their slopes.
            double slopeSquares = members.Sum(member => member.Slope * member.Slope);
            double[] levels =
            [
                .. _shifts.Select(shifts => members.Sum(member => member.Slope * shifts[member.Gene]) / slopeSquares),
            ];
            double explained = OverSamples(group => levels[group] * levels[group]) * slopeSquares;
            double total = OverSamples(group => members.Sum(member => Math.Pow(_shifts[group][member.Gene], 2)));
            if (explained * (members.Length - 1) > GroupLevels.LeastEvidence * (total - explained))
            {
                _levels[ofFactor.Key] = levels;
            }
        }
    }

    /// <summary>Whether the factor's genes shift between groups as one.</summary>
    public bool Shifts(int factor) => _levels.ContainsKey(factor);

    /// <summary>Adds the shift that the gene's slope predicts, as far as the gene really shifts that way.</summary>
    public Effect Credit(Effect effect)
    {
        if (!_levels.TryGetValue(effect.Factor, out double[]? levels))
        {
            return effect;
        }

        double Confirmed(int group)
        {
            double predicted = levels[group] * effect.Slope;
            double seen = _shifts[group][effect.Gene];
            return predicted * seen > 0 ? Math.Pow(Math.MinMagnitude(predicted, seen), 2) : 0;
        }

        double between = OverSamples(Confirmed);
        return effect with { Explained = effect.Explained + between, Total = effect.Total + between };
    }

    private double OverSamples(Func<int, double> ofGroup) =>
        Enumerable.Range(0, _data.Groups).Sum(group => _data.Range(group).Count * ofGroup(group));
}
