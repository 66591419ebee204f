using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Cohorts;

/// <summary>Which files to read, and what the user said about fitting them.</summary>
internal sealed record CohortRequest(IReadOnlyList<string> Paths, InputRequest Input, FitChoices Choices);

/// <summary>The user's flags. They become settings once the data has shown its likelihood.</summary>
/// <param name="Likelihood">Null leaves it to the data, as it does the transform.</param>
/// <param name="Override">Applies the other flags to the recipe's settings.</param>
internal sealed record FitChoices(
    PreparationRules Rules,
    Likelihood? Likelihood,
    ValueTransform? Transform,
    Func<FitSettings, FitSettings> Override
)
{
    public FitSettings Settings(Likelihood likelihood, ValueTransform transform) =>
        Override(Rules.Settings(likelihood) with { Transform = transform });
}
