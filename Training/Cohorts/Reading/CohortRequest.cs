using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Cohorts;

/// <summary>Which files to read, and what the user said about fitting them.</summary>
internal sealed record CohortRequest(IReadOnlyList<string> Paths, InputRequest Input, FitChoices Choices)
{
    /// <summary>What no output may land on.</summary>
    public string?[] Files => [.. Paths, Input.Sheet?.Path, Input.Options.Annotation];

    /// <summary>For the checkpoint of a release that took rows and values as they came.</summary>
    public bool IsUntidied { get; init; }
}

/// <summary>What a zero stands for.</summary>
internal enum Zeros
{
    Measured,
    Missing,
}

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
    /// <summary>Null leaves it to the data.</summary>
    public Zeros? Zeros { get; init; }

    /// <summary>Whether a parent model chose the likelihood and the transform, so that no flag can.</summary>
    public bool AreInherited { get; init; }

    /// <summary>What the flags say whatever the data are.</summary>
    public FitSettings Flags => Settings(Shared.Models.Likelihood.Gaussian, ValueTransform.None);

    public bool ZerosAreMissing(ValueVerdict verdict) =>
        Zeros is null ? verdict.ZerosAreMissing : Zeros == Cohorts.Zeros.Missing;

    public FitSettings Settings(Likelihood likelihood, ValueTransform transform) =>
        Override(Rules.Settings(likelihood) with { Transform = transform });
}
