using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Hdf5;

namespace Mssvae.Inference.Commands;

/// <summary>The columns that `embed` writes beside the factors.</summary>
internal static class ResultColumn
{
    /// <summary>The columns that are always written.</summary>
    public static IEnumerable<SampleColumn<SampleResult>> Usual(StoredModel model) =>
        [
            Text("group", result => result.Scores?.Group ?? ""),
            Text("status", Status),
            Text("problem", Problem),
            Number("library_size", scores => (float)scores.Quality.LibrarySize),
            Number("coverage", scores => scores.Quality.Coverage),
            Number("fit_deviance", scores => scores.Quality.FitDeviance),
            Number("fit_percentile", scores => scores.Quality.FitPercentile),
            Text("model_sha256", _ => model.Hash),
        ];

    /// <summary>Those that are always written too, after all others.</summary>
    public static IEnumerable<SampleColumn<SampleResult>> OfSource() =>
        [
            Text("source", result => result.Scores?.Quality.Source ?? ""),
            Number("overall_level", scores => scores.Quality.Level),
            Number("fit_ratio", scores => scores.Quality.FitRatio),
        ];

    /// <summary>Each program's posterior standard deviation, and then each one's coverage.</summary>
    public static IEnumerable<SampleColumn<SampleResult>> Details(StoredModel model)
    {
        foreach ((int index, ProgramSummary program) in model.Manifest.Programs.Index())
        {
            yield return Number($"sd:{program.Name}", scores => scores.Deviations[index]);
        }

        foreach ((int index, ProgramSummary program) in model.Manifest.Programs.Index())
        {
            yield return Number($"coverage:{program.Name}", scores => scores.Quality.ProgramCoverage[index]);
        }
    }

    public static IEnumerable<SampleColumn<SampleResult>> Evidence(StoredModel model)
    {
        foreach ((int index, string group) in model.Manifest.Groups.Index())
        {
            yield return Number($"evidence:{group}", scores => scores.GroupEvidence?[index] ?? float.NaN);
        }
    }

    private static string Status(SampleResult result)
    {
        if (result.IsRefused)
        {
            return "refused";
        }

        return result.IsFlagged ? "flagged" : "ok";
    }

    private static string Problem(SampleResult result) =>
        result.Refusal ?? string.Join(',', result.Doubts.Select(doubt => doubt.Spelling()));

    private static TextColumn<SampleResult> Text(string name, Func<SampleResult, string> text) => new(name, text);

    // NaN for a refused sample.
    private static NumberColumn<SampleResult> Number(string name, Func<SampleScores, float> number) =>
        new(name, result => result.Scores is null ? float.NaN : number(result.Scores));
}
