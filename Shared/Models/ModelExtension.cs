namespace Mssvae.Shared.Models;

/// <summary>What one run of `extend` added to a model. Its genes and programs follow all earlier ones.</summary>
/// <param name="Parent">The SHA-256 of the model.json that it started from.</param>
/// <param name="GenesBefore">How many genes that model had.</param>
/// <param name="Coverage">The share of the first fit's genes that the new samples had.</param>
/// <param name="Quality">Of the new samples, by which later ones of these groups and batches are judged.</param>
public sealed record ModelExtension(
    string Parent,
    IReadOnlyList<string> Groups,
    IReadOnlyList<string> Batches,
    int GenesBefore,
    double Coverage,
    QualityReference Quality
)
{
    internal bool Brought(ProgramSummary program) =>
        Groups.Contains(program.ScoredGroups is [string first, ..] ? first : program.Owner);
}
