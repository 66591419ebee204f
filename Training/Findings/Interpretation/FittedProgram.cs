namespace Mssvae.Training.Findings;

/// <param name="Factor">Its column in the model.</param>
/// <param name="Members">Strongest first.</param>
internal sealed record FittedProgram(int Factor, ProgramSummary Summary, IReadOnlyList<ProgramMember> Members)
{
    /// <summary>Per group.</summary>
    public IReadOnlyList<ProgramPresence> Presence { get; init; } = [];

    /// <summary>Their number, if it rests on one or two subjects.</summary>
    public int? FewSubjects { get; init; }

    /// <summary>The significant ones, best first.</summary>
    public IReadOnlyList<EnrichedTerm> Terms { get; init; } = [];

    /// <summary>Per program, how many of its members are in no other.</summary>
    public static int[] CountAnchors(IReadOnlyList<FittedProgram> programs)
    {
        IEnumerable<string> genes = programs.SelectMany(program => program.Members).Select(member => member.Gene);
        HashSet<string> inSeveral = [.. genes.Repeated()];
        return [.. programs.Select(program => program.Members.Count(member => !inSeveral.Contains(member.Gene)))];
    }
}
