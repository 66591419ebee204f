using Mssvae.Training.Centering;

namespace Mssvae.Training.Regression;

/// <summary>
/// Splits the differences between group means in two. Where a program's genes shift in the proportions in which they
/// also vary within groups, the program itself is higher in one group, as an interferon response is in treated cells.
/// The rest is a nuisance for the decoder's offsets.
/// </summary>
internal sealed class GroupShifts
{
    private const double LeastEvidence = 16;
    private const double LargeShift = 2;
    private const int LeastGenesOfLargeShift = 8;

    private readonly CenteredData _data;
    private readonly ILookup<int, Effect> _effects;
    private readonly float[][] _shifts;
    private readonly Dictionary<int, (double[] Levels, Effect[] Members)> _shifted = [];

    /// <param name="effects">By factor, from the variation within groups.</param>
    public GroupShifts(CenteredData data, ILookup<int, Effect> effects)
    {
        (_data, _effects) = (data, effects);
        _shifts = [.. data.Shifts.ToFloats().Chunk(data.Genes)];
        foreach (IGrouping<int, Effect> ofFactor in effects)
        {
            Effect[] members = Effect.Members(ofFactor, FitSettings.DefaultTightness);
            double slopeSquares = members.Sum(member => member.Slope * member.Slope);
            double[] levels =
            [
                .. _shifts.Select(shifts => members.Sum(member => member.Slope * shifts[member.Gene]) / slopeSquares),
            ];
            double explained = OverSamples(group => levels[group] * levels[group]) * slopeSquares;
            double total = OverSamples(group => members.Sum(member => Math.Pow(_shifts[group][member.Gene], 2)));
            if (explained * (members.Length - 1) > LeastEvidence * (total - explained))
            {
                _shifted[ofFactor.Key] = (levels, members);
            }
        }
    }

    /// <summary>Whether the factor's genes shift between groups as one.</summary>
    public bool Shifts(int factor) => _shifted.ContainsKey(factor);

    /// <summary>Whether two groups lie further apart on the factor than the samples within them spread.</summary>
    public bool IsMostlyShift(int factor) =>
        _shifted.TryGetValue(factor, out (double[] Levels, Effect[] Members) shift)
        && shift.Members.Length >= LeastGenesOfLargeShift
        && shift.Levels.Max() - shift.Levels.Min() > LargeShift;

    /// <summary>Adds the shift that the gene's slope predicts, as far as the gene really shifts that way.</summary>
    public Effect Credit(Effect effect)
    {
        if (!_shifted.TryGetValue(effect.Factor, out (double[] Levels, Effect[] Members) shift))
        {
            return effect;
        }

        double between = OverSamples(group =>
            shift.Levels[group] * effect.Slope is double predicted && predicted * _shifts[group][effect.Gene] > 0
                ? Math.Pow(Math.MinMagnitude(predicted, _shifts[group][effect.Gene]), 2)
                : 0
        );
        return effect with { Explained = effect.Explained + between, Total = effect.Total + between };
    }

    /// <summary>Per gene, a group's shift, or zero where a program that shifts has an effect on the gene.</summary>
    public float[] Unexplained(int group)
    {
        float[] rest = [.. _shifts[group]];
        foreach (Effect effect in _shifted.Keys.SelectMany(factor => _effects[factor]))
        {
            rest[effect.Gene] = 0;
        }

        return rest;
    }

    private double OverSamples(Func<int, double> ofGroup) =>
        Enumerable.Range(0, _data.Groups).Sum(group => _data.Range(group).Count * ofGroup(group));
}
