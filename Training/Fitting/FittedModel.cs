using Mssvae.Training.Model;

namespace Mssvae.Training.Fitting;

/// <summary>A trained model and its programs: shared ones first, then each group's, strongest first.</summary>
internal sealed record FittedModel(MultiStudyVae Model, IReadOnlyList<FittedProgram> Programs) : IDisposable
{
    /// <summary>The model's factor for each program. The other factors are empty.</summary>
    public int[] Factors => [.. Programs.Select(program => program.Factor)];

    public void Dispose() => Model.Dispose();
}

/// <param name="Members">Strongest first.</param>
internal sealed record FittedProgram(int Factor, ProgramSummary Summary, IReadOnlyList<ProgramMember> Members);

/// <summary>Where a fit stands, for the progress display.</summary>
internal readonly record struct FitProgress(int Step, int ExpectedSteps, double Loss);
