namespace Mssvae.Training.Interpretation;

/// <param name="Factor">Its column in the model.</param>
/// <param name="Members">Strongest first.</param>
internal sealed record FittedProgram(int Factor, ProgramSummary Summary, IReadOnlyList<ProgramMember> Members)
{
    /// <summary>Per group.</summary>
    public IReadOnlyList<ProgramPresence> Presence { get; init; } = [];

    /// <summary>The significant ones, best first.</summary>
    public IReadOnlyList<EnrichedTerm> Terms { get; init; } = [];
}
