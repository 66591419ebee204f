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
            Text("status", result => result.Status),
            Text("problem", Problem),
            Number("library_size", scores => (float)scores.Quality.LibrarySize),
            Number("coverage", scores => scores.Quality.Coverage),
            Number("fit_deviance", scores => scores.Quality.FitDeviance),
            Number("fit_percentile", scores => scores.Quality.FitPercentile),
            Text("model_sha256", _ => model.Hash),
        ];

    /// <summary>Those that are always written too, after the details and the evidence.</summary>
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

    /// <summary>Each group's share, and then each one's standard deviation. A model of one group has none.</summary>
    public static IEnumerable<SampleColumn<SampleResult>> Shares(StoredModel model)
    {
        IReadOnlyList<string> groups = model.Manifest.HasShares ? model.Manifest.Groups : [];
        return
        [
            .. groups.Select((group, at) => Number($"share:{group}", scores => scores.Shares!.Means[at])),
            .. groups.Select((group, at) => Number($"share_sd:{group}", scores => scores.Shares!.Deviations[at])),
        ];
    }

    public static IEnumerable<SampleColumn<SampleResult>> Percentiles(StoredModel model, ReferenceGroup reference) =>
        model.Manifest.Programs.Select(
            (program, at) => Number($"percentile:{program.Name}", scores => reference.Percentile(at, scores.Means[at]))
        );

    public static IEnumerable<SampleColumn<SampleResult>> OfPredictor(
        PredictorSummary predictor,
        int position,
        bool explains
    )
    {
        (string column, IReadOnlyList<string> levels) = (predictor.Column, predictor.Levels);
        TextColumn<SampleResult> Words(string kind, Func<Prediction, string> text) =>
            Text($"{kind}:{column}", result => result.Scores is null ? "" : text(result.Scores.Predictions[position]));
        if (predictor.IsOfSurvival)
        {
            yield return Number($"risk:{column}", scores => scores.Predictions[position].Risk);
            yield return Number($"risk_percentile:{column}", scores => scores.Predictions[position].RiskPercentile);
        }
        else
        {
            yield return Words("call", prediction => levels[prediction.Call]);
            yield return Words("set", prediction => string.Join('|', levels.Pick(prediction.Set)));
            foreach ((int at, string level) in levels.Index())
            {
                yield return Number($"p:{column}={level}", scores =>
                    (float)scores.Predictions[position].Probabilities[at]
                );
            }
        }

        yield return Words("caution", prediction =>
            prediction.Caution == CallCaution.None ? "" : prediction.Caution.Spelling()
        );
        if (explains)
        {
            yield return Words("why", prediction =>
                string.Join(
                    '|',
                    prediction.Reasons.Select(reason =>
                        $"{reason.Name} {(reason.Weight < 0 ? "" : "+")}{reason.Weight:F2}"
                    )
                )
            );
        }
    }

    private static string Problem(SampleResult result) =>
        result.Refusal ?? string.Join(',', result.Doubts.Select(doubt => doubt.Spelling()));

    private static TextColumn<SampleResult> Text(string name, Func<SampleResult, string> text) => new(name, text);

    // NaN for a refused sample.
    private static NumberColumn<SampleResult> Number(string name, Func<SampleScores, float> number) =>
        new(name, result => result.Scores is null ? float.NaN : number(result.Scores));
}
