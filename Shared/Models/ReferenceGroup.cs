using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Models;

/// <summary>One group of the training samples, among which a score is placed.</summary>
internal sealed class ReferenceGroup
{
    /// <summary>With fewer, a percentile is good to no more than a fifth of its range.</summary>
    public const int FewestSamples = 10;

    private readonly double[]?[] _ofPrograms;

    /// <param name="place">Where the group was named, for the error if the model has no such reference.</param>
    public ReferenceGroup(StoredModel model, string group, string place)
    {
        string[] groups = [.. model.References.Select(range => range.Group).Distinct()];
        int position = LabelSpelling.Find(groups, group);
        if (position < 0)
        {
            throw InputException.In(
                place,
                $"the model has no percentiles of a group {Phrase.Quote(group)}",
                groups.Length > 0
                    ? $"Name one of {Phrase.List(groups)}; a group needs {FewestSamples} samples"
                    : "Fit the model again with this release"
            );
        }

        Dictionary<string, double[]> ranges = model
            .References.Where(range => range.Group == groups[position])
            .ToDictionary(range => range.Program, range => range.Quantiles);
        _ofPrograms = [.. model.Manifest.Programs.Select(program => ranges.GetValueOrDefault(program.Name))];
    }

    /// <summary>NaN for no score, and for a program that the group's samples were not scored on.</summary>
    public float Percentile(int program, float score) =>
        _ofPrograms[program] is double[] quantiles && !float.IsNaN(score)
            ? Quantiles.PercentileOf(score, quantiles)
            : float.NaN;
}
