using Mssvae.Shared.Scoring;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Where a sample should lie, or does, in the parent's terms. NaN is what is not known of it.</summary>
/// <param name="Scores">Per program, as the shares are per group.</param>
/// <param name="Outputs">Of all predictors, one after the other.</param>
internal sealed record Landmark(float[] Scores, float[] Shares, float[] Outputs)
{
    /// <summary>What the samples at it are, such as a group; empty for no kind.</summary>
    public string Name { get; init; } = "";

    /// <summary>Per program, the variance of the samples around it.</summary>
    public float[] Variances { get; init; } = [];

    /// <summary>Per program, the share of it that was measured in a sample that lies here.</summary>
    public float[] Coverage { get; init; } = [];

    public float[] Cells => [.. Scores, .. Shares, .. Outputs];

    /// <summary>With nothing known.</summary>
    public static Landmark Nowhere(StoredModel parent)
    {
        static float[] Filled(int count, float value) => [.. Enumerable.Repeat(value, count)];
        int programs = parent.Manifest.Programs.Count;
        return new(
            Filled(programs, float.NaN),
            Filled(parent.Manifest.Groups.Count, float.NaN),
            Filled(parent.Predictors.Sum(each => each.Weights.Bias.Length), float.NaN)
        )
        {
            Variances = Filled(programs, 1),
        };
    }

    /// <summary>Where each of a cohort's samples lies, with the variances of its measurement.</summary>
    public static Landmark[] Of(Cohort cohort, CohortScorer scorer, StoredModel parent)
    {
        (int programs, int groups) = (parent.Manifest.Programs.Count, parent.Manifest.Groups.Count);
        Landmark Place(ScoredSample sample, Profile profile) =>
            new(
                sample.Means[..programs],
                sample.Shares!.Means[..groups],
                [.. parent.Predictors.SelectMany(each => Predictor.Outputs(each.Weights, profile))]
            )
            {
                Variances = [.. sample.Deviations[..programs].Select(deviation => deviation * deviation)],
                Coverage = sample.Coverage[..programs],
            };
        return [.. scorer.Profiled(cohort, parent, Place)];
    }

    /// <summary>That of a whole cohort like the parent's.</summary>
    public static Landmark OfCohort(StoredModel parent) =>
        Nowhere(parent) with
        {
            Scores = [.. parent.Manifest.Programs.Select(program => program.Reaches(null) ? 0 : float.NaN)],
        };

    public static Landmark OfGroup(StoredModel parent, int group)
    {
        ModelManifest model = parent.Manifest;

        // The fourth and the eighth quantile lie a deviation from the median.
        float Variance(ProgramSummary program) =>
            parent
                .References.FirstOrDefault(range => range.Group == model.Groups[group] && range.Program == program.Name)
                ?.Quantiles
                is double[] quantiles
                ? (float)Math.Pow((quantiles[7] - quantiles[3]) / 2, 2)
                : 1;
        return Nowhere(parent) with
        {
            Name = model.Groups[group],
            Scores =
            [
                .. model.Programs.Select(program =>
                    program.Reaches(model.Groups[group]) ? (float)(program.GroupMeans?[group] ?? 0) : float.NaN
                ),
            ],
            Shares = [.. model.Groups.Select((_, other) => other == group ? 1f : 0)],
            Variances = [.. model.Programs.Select(Variance)],
        };
    }

    public static Landmark OfLevel(StoredModel parent, int predictor, int level)
    {
        (PredictorSummary summary, PredictorWeights weights) = parent.Predictors[predictor];
        Landmark landmark = Nowhere(parent) with { Name = summary.Levels[level] };
        Span<float> cells = weights.Landmarks.Row(level);
        (int programs, int outputs) = (weights.Programs.Columns, summary.Levels.Count);
        cells[..programs].CopyTo(landmark.Scores);
        cells[programs..^outputs].CopyTo(landmark.Shares);
        cells[^outputs..]
            .CopyTo(landmark.Outputs.AsSpan(parent.Predictors.Take(predictor).Sum(each => each.Weights.Bias.Length)));
        weights.LevelVariances.Row(level).CopyTo(landmark.Variances);
        return landmark;
    }
}
