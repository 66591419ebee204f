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
    public int[] InputPositions() => Input.PositionsOf(Cohort);
}

/// <summary>Positions in a cohort, in the order in which training takes them.</summary>
internal sealed record HoldOut(int[] Training, int[] HeldOut);

/// <summary>
/// The second stage: chooses the likelihood, drops what cannot be fitted, and holds some samples out.
/// </summary>
internal static class PrepareStage
{
    /// <param name="corrects">False prepares it as the first release did.</param>
    public static PreparedCohort Run(InputCohort input, Notices notices, bool corrects = true)
    {
        int earlierNotes = notices.Lines.Count;
        Cohort usable = corrects ? Usable(input, notices) : input.Cohort;
        LikelihoodChoice choice = new(usable, input, notices);
        FitSettings settings = corrects ? choice.Settings() : choice.SettingsOfFirstRelease();
        Cohort onScale = Corrections.WithLogsUndone(usable, settings.LogBase);
        Cohort cohort = Preprocessor.Run(onScale, settings, input.Choices.Recipe, notices);
        Trait[] covariates = [.. input.Covariates.Select(trait => trait.Pick(input.PositionsOf(cohort)))];
        cohort = CovariateCoding.Fit(cohort, covariates, notices);
        (int[] training, int[] heldOut) = SampleSplit.HoldOut(cohort, settings.HoldOut);
        return new PreparedCohort(
            input,
            cohort,
            settings,
            new HoldOut(training, heldOut),
            [.. notices.Lines.Skip(earlierNotes)]
        );
    }

    // The scale is judged only on what stays.
    private static Cohort Usable(InputCohort input, Notices notices)
    {
        Cohort cohort = Preprocessor.Labelled(Corrections.WithMergedLabels(input.Cohort, notices), notices);
        bool keepsAll = input.Choices.Settings(Likelihood.Gaussian, ValueTransform.None).KeepAllSamples;
        return keepsAll
            ? cohort
            : Preprocessor.Screened(cohort, areNamedInSheet: input.GroupColumn is not null, notices);
    }
}
