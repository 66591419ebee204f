using Mssvae.Shared.Likelihoods;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>A sample that the model can take.</summary>
/// <param name="Values">In the model's order of genes, with NaN for those that were not measured.</param>
/// <param name="LogBase">Set if the values were logged counts, which were undone.</param>
internal sealed record ScreenedSample(
    string Name,
    Memory<float> Values,
    ValueTally Tally,
    Conditions Conditions,
    double? LogBase
)
{
    /// <summary>That of the sample's study, if it has its own. The values are already on the model's.</summary>
    public StudyScale? Scale { get; init; }

    /// <summary>With a scale, the values as they came.</summary>
    public float[]? Given { get; init; }

    public Source Source => Conditions.Source!;

    /// <summary>In place, from what the model expects to the scale that the sample came on.</summary>
    public void ToInputScale(Span<float> expected, Family family)
    {
        if (LogBase is double logBase)
        {
            LoggedCounts.Redo(expected, logBase);
        }

        Scale?.FromModel(expected, family, Given);
    }
}
