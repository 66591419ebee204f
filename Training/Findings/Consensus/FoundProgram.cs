namespace Mssvae.Training.Findings;

/// <summary>A program as one fit found it.</summary>
/// <param name="Effects">Per member gene, its effect size with the sign of its direction.</param>
/// <param name="Comparable">The members that every fit modelled.</param>
internal sealed record FoundProgram(
    int Fit,
    string Name,
    Dictionary<string, double> Effects,
    HashSet<string> Comparable
)
{
    /// <param name="isComparable">Whether every fit modelled a gene.</param>
    public static FoundProgram Of(
        int fit,
        string name,
        IEnumerable<ProgramMember> members,
        Func<string, bool> isComparable
    )
    {
        Dictionary<string, double> effects = members.ToDictionary(member => member.Gene, SignedEffect);
        HashSet<string> comparable = [.. effects.Keys.Where(isComparable)];
        return new FoundProgram(fit, name, effects, comparable);
    }

    public double Overlap(FoundProgram other) => SetOverlap.Jaccard(Comparable, other.Comparable);

    /// <summary>-1 if the two programs' effects mostly oppose each other, else 1.</summary>
    public int SignAgainst(FoundProgram other)
    {
        double agreement = Effects.Sum(effect => effect.Value * other.Effects.GetValueOrDefault(effect.Key));
        return agreement < 0 ? -1 : 1;
    }

    private static double SignedEffect(ProgramMember member)
    {
        int sign = member.Direction switch
        {
            Direction.Up => 1,
            Direction.Down => -1,
            _ => 0,
        };
        return member.EffectSize * sign;
    }
}
