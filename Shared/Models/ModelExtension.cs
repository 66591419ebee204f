using System.Text.Json.Serialization;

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
    /// <summary>Null before format 4.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal IReadOnlyList<SiteSummary>? Sites { get; init; }

    internal bool Brought(ProgramSummary program) =>
        Groups.Contains(program.ScoredGroups is [string first, ..] ? first : program.Owner);
}

/// <summary>How a site was calibrated, and how well.</summary>
/// <param name="Batch">Null for the new groups of an extension that had none.</param>
/// <param name="Anchor">What tied it to the model, as --anchor names it; empty if its patients were taken to be like the cohort's.</param>
/// <param name="Subjects">How many its shift rests on.</param>
/// <param name="Variances">Per program of the parent: what the calibration's error and the site's own noise add to a score's.</param>
internal sealed record SiteSummary(string? Batch, string Anchor, int Subjects, float[] Variances)
{
    /// <summary>Likewise, the share of it that the site measures.</summary>
    public double[] Coverage { get; init; } = [];
}
