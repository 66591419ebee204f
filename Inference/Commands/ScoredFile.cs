using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

/// <summary>The samples of a file, with their results.</summary>
/// <param name="Results">Computed as they are enumerated, which may happen once.</param>
internal sealed record ScoredFile(
    StoredModel Model,
    ExpressionMatrix Matrix,
    InputRequest Request,
    IEnumerable<SampleResult> Results,
    Notices Notices
)
{
    public IReadOnlyList<string> Samples => Matrix.Samples;

    /// <summary>What no output may land on.</summary>
    public static string?[] Inputs(ExpressionMatrix matrix, InputRequest request) =>
        [.. matrix.Files, request.Sheet?.Path, request.Options.Annotation];

    /// <summary>All NaN for a refused sample.</summary>
    public float[] Factors(SampleResult result) =>
        result.Scores?.Means ?? [.. Enumerable.Repeat(float.NaN, Model.Manifest.Programs.Count)];
}
