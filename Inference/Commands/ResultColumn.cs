using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

/// <summary>One of the columns that `embed` writes beside the factors.</summary>
internal abstract class ResultColumn(string name)
{
    public string Name => name;

    /// <summary>The columns that are always written.</summary>
    public static IEnumerable<ResultColumn> Usual(StoredModel model) =>
        [
            new TextColumn("group", result => result.Scores?.Group ?? ""),
            new TextColumn("status", Status),
            new TextColumn("problem", Problem),
            new NumberColumn("library_size", scores => (float)scores.Quality.LibrarySize),
            new NumberColumn("coverage", scores => scores.Quality.Coverage),
            new NumberColumn("fit_deviance", scores => scores.Quality.FitDeviance),
            new NumberColumn("fit_percentile", scores => scores.Quality.FitPercentile),
            new TextColumn("model_sha256", _ => model.Hash),
        ];

    /// <summary>Each program's posterior standard deviation, and then each one's coverage.</summary>
    public static IEnumerable<ResultColumn> Details(StoredModel model)
    {
        foreach ((int index, ProgramSummary program) in model.Manifest.Programs.Index())
        {
            yield return new NumberColumn($"sd:{program.Name}", scores => scores.Deviations[index]);
        }

        foreach ((int index, ProgramSummary program) in model.Manifest.Programs.Index())
        {
            yield return new NumberColumn($"coverage:{program.Name}", scores => scores.Quality.ProgramCoverage[index]);
        }
    }

    public static IEnumerable<ResultColumn> Evidence(StoredModel model)
    {
        foreach ((int index, string group) in model.Manifest.Groups.Index())
        {
            yield return new NumberColumn($"evidence:{group}", scores => scores.GroupEvidence?[index] ?? float.NaN);
        }
    }

    public abstract object Cell(SampleResult result);

    /// <summary>The whole column, as an array of strings or of floats.</summary>
    public abstract Array Cells(SampleResult[] results);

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

    private sealed class TextColumn(string name, Func<SampleResult, string> text) : ResultColumn(name)
    {
        public override object Cell(SampleResult result) => text(result);

        public override Array Cells(SampleResult[] results) => results.Select(text).ToArray();
    }

    /// <summary>NaN for a refused sample.</summary>
    private sealed class NumberColumn(string name, Func<SampleScores, float> number) : ResultColumn(name)
    {
        public override object Cell(SampleResult result) => NumberOf(result);

        public override Array Cells(SampleResult[] results) => results.Select(NumberOf).ToArray();

        private float NumberOf(SampleResult result) => result.Scores is null ? float.NaN : number(result.Scores);
    }
}
