using Mssvae.Training.Cohorts;
using Mssvae.Training.Reading;
using Mssvae.Training.Recipes;

namespace Mssvae.Training.Preparation;

/// <summary>The samples and genes that a fit uses, with its settings.</summary>
/// <param name="Notes">What preparing it told the user.</param>
internal sealed record PreparedCohort(
    InputCohort Input,
    Cohort Cohort,
    FitSettings Settings,
    HoldOut Split,
    IReadOnlyList<string> Notes
)
{
    public Recipe Recipe => Input.Choices.Recipe;

    public Cohort Training { get; } = Cohort.WithSamples(Split.Training);

    public Cohort HeldOut { get; } = Cohort.WithSamples(Split.HeldOut);

    /// <summary>Each sample's position in the input.</summary>
    public int[] InputPositions()
    {
        Dictionary<string, int> positions = Input.Cohort.Samples.Positions();
        return [.. Cohort.Samples.Select(sample => positions[sample])];
    }
}

/// <summary>Positions in a cohort, in the order in which training takes them.</summary>
internal sealed record HoldOut(int[] Training, int[] HeldOut);

/// <summary>
/// The second stage: chooses the likelihood, drops what cannot be fitted, and holds some samples out.
/// </summary>
internal static class PrepareStage
{
    public static PreparedCohort Run(InputCohort input, Notices notices)
    {
        int earlierNotes = notices.Lines.Count;
        LikelihoodChoice choice = new(input.Cohort, input.Matrices, notices);
        (Likelihood likelihood, ValueTransform transform) = choice.Resolve(
            input.Choices.Likelihood,
            input.Choices.Transform
        );
        FitSettings settings = input.Choices.Settings(likelihood, transform);

        Cohort cohort = Preprocessor.Run(input.Cohort, settings, input.Choices.Recipe, notices);
        (int[] training, int[] heldOut) = SampleSplit.HoldOut(cohort, settings.HoldOut);
        return new PreparedCohort(
            input,
            cohort,
            settings,
            new HoldOut(training, heldOut),
            [.. notices.Lines.Skip(earlierNotes)]
        );
    }
}
