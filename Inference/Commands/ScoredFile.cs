namespace Mssvae.Inference.Commands;

/// <summary>The samples of a file, with their results.</summary>
/// <param name="Results">Computed as they are enumerated, which may happen once.</param>
internal sealed record ScoredFile(
    StoredModel Model,
    IReadOnlyList<string> Samples,
    IEnumerable<SampleResult> Results,
    Notices Notices
)
{
    /// <summary>All NaN for a refused sample.</summary>
    public float[] Factors(SampleResult result) =>
        result.Scores?.Means ?? [.. Enumerable.Repeat(float.NaN, Model.Manifest.Programs.Count)];
}
