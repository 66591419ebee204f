using Mssvae.Shared.Samples;

namespace Mssvae.Inference.Engine;

/// <summary>Finds the study on whose scale a sample is, in a model whose studies keep their own.</summary>
internal sealed class ScaleChooser(StoredModel model)
{
    public const string OtherPlatform =
        "If these samples are from another platform, add their study as a new group with `mssvae-train extend`.";

    // As a typical square in deviations. A study's own samples lie near 1, so a sample is taken for one of them up to
    // two deviations. One that is said to be is believed up to five, and flagged from far less.
    private const double FarthestGuessed = 4;
    private const double FarthestGiven = 25;

    /// <summary>
    /// No scale where the values are on the model's own, and a fault where they are on none that it knows.
    /// </summary>
    /// <param name="values">In the model's order of genes.</param>
    public (StudyScale? Scale, string? Fault) Of(string? group, ReadOnlySpan<float> values)
    {
        if (model.Scales.Count == 0)
        {
            return default;
        }

        if (group is not null)
        {
            StudyScale? own = model.Scales.FirstOrDefault(scale => LabelSpelling.Find(scale.Study.Groups, group) >= 0);
            return own is null || own.Distance(values) <= FarthestGiven
                ? (own, null)
                : (
                    null,
                    $"its values are not on the scale of the study {Phrase.Quote(own.Study.Name)}. Check its "
                        + $"group. {OtherPlatform}"
                );
        }

        float[] given = [.. values];
        (StudyScale nearest, double distance) = model
            .Scales.Select(scale => (scale, scale.Distance(given)))
            .MinBy(study => Math.Abs(Math.Log(study.Item2)));
        if (Math.Abs(Math.Log(distance)) <= Math.Log(FarthestGuessed))
        {
            return (nearest, null);
        }

        string studies = Phrase.List(model.Scales.Select(scale => scale.Study.Name));
        return model.HasPlainGroups
            ? default
            : (
                null,
                $"its values are on the scale of none of the studies {studies}. If it is of one, give its group. "
                    + $"{OtherPlatform}"
            );
    }
}
