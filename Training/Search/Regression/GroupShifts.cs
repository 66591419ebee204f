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
        IGrouping<int, Effect>[] factors = [.. effects];
        if (data.Groups == 1 || factors.Length == 0)
        {
            return;
        }

        Effect[][] members = [.. factors.Select(ofFactor => Effect.Members(ofFactor, FitSettings.DefaultTightness))];
        JointShifts joint = new(factors, [.. members.SelectMany(each => each).Select(member => member.Gene)], _shifts);
        double typical = joint
            .Genes.Select(gene => OverSamples(group => Math.Pow(joint.Left(group, gene), 2)))
            .DefaultIfEmpty()
            .Median();
        foreach ((int position, Effect[] ofFactor) in members.Index())
        {
            if ((Alone(ofFactor) ?? BesideOthers(joint, position, ofFactor, typical)) is double[] levels)
            {
                _levels[factors[position].Key] = levels;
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

    // A group's level is Σ slope × shift / Σ slope²: the regression of its genes' shifts on their slopes.
    private double[]? Alone(Effect[] members)
    {
        double slopeSquares = members.Sum(member => member.Slope * member.Slope);
        double[] levels =
        [
            .. _shifts.Select(shifts => members.Sum(member => member.Slope * shifts[member.Gene]) / slopeSquares),
        ];
        double explained = OverSamples(group => levels[group] * levels[group]) * slopeSquares;
        double total = OverSamples(group => members.Sum(member => Math.Pow(_shifts[group][member.Gene], 2)));
        return explained * (members.Length - 1) > GroupLevels.LeastEvidence * (total - explained) ? levels : null;
    }

    // Where another program moves the same genes, their shifts are in the proportions of neither, and only both together
    // explain them. A small program's scatter is drawn towards that of the typical gene.
    private double[]? BesideOthers(JointShifts joint, int position, Effect[] members, double typical)
    {
        const int PriorGenes = 4;
        double[] levels = [.. _shifts.Select((_, group) => joint.Level(group, position))];
        double explained = OverSamples(group => levels[group] * levels[group]) / joint.Variance(position);
        double left = OverSamples(group => members.Sum(member => Math.Pow(joint.Left(group, member.Gene), 2)));
        double scatter = (left + (PriorGenes * typical)) / (members.Length - 1 + PriorGenes);
        return members.Length > 0 && explained > GroupLevels.LeastEvidence * scatter ? levels : null;
    }
}
