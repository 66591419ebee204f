using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Scoring;

/// <summary>A source that a sample may be of.</summary>
/// <param name="CanBeChosen">False for one that only its name selects, as the values cannot tell it from another.</param>
/// <param name="IsRival">Whether it casts doubt on an earlier candidate that fits.</param>
internal sealed record SourceCandidate(Source Source, bool CanBeChosen, bool IsRival);

/// <summary>
/// Says which sources a sample may be of. Its batch or study decides where one is given. Else its values do, the oldest
/// source first, so that no extension takes over a sample of an earlier one. Only a group that the extension brought puts that first.
/// </summary>
internal sealed class SourceChooser(StoredModel model)
{
    public const string OtherPlatform =
        "If these samples are from another platform, add their study with `mssvae-train extend`.";

    // As a typical square in deviations. A study's own samples lie near 1, so a sample is taken for one of them up to
    // two deviations. One that is said to be is believed up to five, and flagged from far less.
    private const double FarthestGuessed = 4;
    private const double FarthestGiven = 25;

    // A few whole numbers can be chance, or a rounding.
    private const int FewestValuesOfCounts = 20;

    /// <summary>The likeliest first. With none, the fault says why.</summary>
    /// <param name="values">In the model's order of genes, as they came.</param>
    public (SourceCandidate[] Candidates, string? Fault) Of(SampleInput sample, ReadOnlySpan<float> values)
    {
        bool isNamed = sample.Batch is not null;
        IReadOnlyList<Source> pool = isNamed ? model.Sources.Named(sample.Batch!) : model.Sources.All;
        if (pool.Count == 0)
        {
            return (
                [],
                $"the model has no batch {Phrase.Quote(sample.Batch!)}. Give none, or add the batch with `mssvae-train extend`; the model has {Phrase.List(model.Sources.Names)}."
            );
        }

        bool IsOfGroup(Source source) =>
            sample.Group is not null
            && source.Groups is not null
            && LabelSpelling.Find(source.Groups, sample.Group) >= 0;
        bool IsGiven(StudySummary? study) =>
            (isNamed && pool.All(source => source.Study == study))
            || pool.Any(source => source.Study == study && IsOfGroup(source));
        Dictionary<string, double> distances = Distances(pool, IsGiven, values);
        Source[] admitted =
        [
            .. pool.Where(source => distances.ContainsKey(ScaleName(source)))
                .OrderByDescending(source => isNamed || source.Groups is not null)
                .ThenByDescending(IsOfGroup)
                .ThenBy(source => source.Generation)
                .ThenBy(source => distances[ScaleName(source)]),
        ];
        if (admitted.Length == 0)
        {
            string studies = Phrase.List(pool.Select(ScaleName).Distinct());
            return (
                [],
                $"its values are on the scale of none of the studies {studies}. Check its batch or study. {OtherPlatform}"
            );
        }

        bool hasSourceOfGroup = admitted.Any(IsOfGroup);
        SourceCandidate Candidate(Source source) =>
            new(
                source,
                CanBeChosen: source == admitted.First(other => other.Study == source.Study)
                    && (isNamed || source.Groups is not null),
                IsRival: source.Groups is null || !hasSourceOfGroup || IsOfGroup(source)
            );

        // A sample that lacks its batch is flagged for that, and needs no batch for a rival.
        return (
            [
                .. admitted
                    .Where(source => isNamed || source.Groups is not null || !admitted[0].LacksBatch)
                    .Select(Candidate),
            ],
            null
        );
    }

    private static string ScaleName(Source source) => source.Study?.Name ?? "";

    // By the name of each scale that admits the values: how far they lie from it. The model's own has no centres to
    // measure by, so it is admitted by the kind of the values, and then has to fit as any other has.
    private Dictionary<string, double> Distances(
        IReadOnlyList<Source> pool,
        Func<StudySummary?, bool> isGiven,
        ReadOnlySpan<float> values
    )
    {
        Source[] scales = [.. pool.DistinctBy(ScaleName)];
        if (scales is [{ Study: null }])
        {
            return new() { [""] = 0 };
        }

        ValueTally tally = ValueTally.Of(values, allowsNegatives: false);
        bool areCounts =
            tally is { FirstInvalid: < 0, Fractional: 0, NonZero: >= FewestValuesOfCounts } && scales.Any(TakesCounts);
        Dictionary<string, double> distances = [];
        foreach (
            Source source in scales.Where(source => source.Study is not null && (!areCounts || TakesCounts(source)))
        )
        {
            double distance = model.ScaleOf(source)!.Distance(values);
            if (
                isGiven(source.Study)
                    ? distance <= FarthestGiven
                    : Math.Abs(Math.Log(distance)) <= Math.Log(FarthestGuessed)
            )
            {
                distances[ScaleName(source)] = Math.Abs(Math.Log(distance));
            }
        }

        // With no other scale left, the model's own says what is wrong with the values.
        if (
            scales.Any(source => source.Study is null)
            && (distances.Count == 0 || OwnScaleAdmits(tally, areCounts, values))
        )
        {
            distances[""] = 0;
        }

        return distances;
    }

    private bool TakesCounts(Source source) =>
        source.Study is null
            ? model.Manifest.Family.TakesCounts || !model.Manifest.Quality.HasFractions
            : source.Study.Values == StudyValues.Counts;

    private bool OwnScaleAdmits(ValueTally tally, bool areCounts, ReadOnlySpan<float> values)
    {
        ModelManifest manifest = model.Manifest;
        if (!manifest.Family.TakesCounts)
        {
            return (tally.FirstInvalid < 0 || !manifest.Family.TakesAmounts)
                && !(areCounts && manifest.Quality.HasFractions);
        }

        bool areItsLogs = manifest.LogBase is not null && LoggedCounts.BaseOf(values) is not null;
        return tally.FirstInvalid < 0 && (manifest.Quality.HasFractions || !tally.IsMostlyFractional || areItsLogs);
    }
}
