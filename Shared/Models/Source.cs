namespace Mssvae.Shared.Models;

/// <summary>
/// How a sample was measured: on which scale, with which site's shift, and against which samples its quality is judged.
/// </summary>
/// <param name="Generation">0 for a source of the first fit, and n for one that the n-th extension brought.</param>
internal sealed record Source(string Name, int Generation, QualityReference Quality)
{
    /// <summary>The name of a fit's own source, where no study or batch gives it one.</summary>
    public const string OfTraining = "training";

    /// <summary>The study whose scale it has; null for the model's own.</summary>
    public StudySummary? Study { get; init; }

    /// <summary>The batch whose shift it has, as a position among the model's; null for none.</summary>
    public int? Batch { get; init; }

    /// <summary>Whether it stands for an average batch, in place of the one that was not given.</summary>
    public bool LacksBatch { get; init; }

    /// <summary>
    /// The groups that it had in training, which point to it where no source is named. Null for one that only its
    /// name selects.
    /// </summary>
    public IReadOnlyList<string>? Groups { get; init; }

    /// <summary>The share of the first fit's genes that its samples had.</summary>
    public double Coverage { get; init; } = 1;

    /// <summary>Null unless an extension of format 4 calibrated it.</summary>
    public SiteSummary? Site { get; init; }

    public float ExtraVariance(int program) => Site?.Variances.ElementAtOrDefault(program) ?? 0;
}
