using Mssvae.Training.Cohorts;
using Mssvae.Training.Reading;
using Mssvae.Training.Recipes;

namespace Mssvae.Training.Preparation;

/// <summary>The samples and genes that a fit uses, with its settings.</summary>
/// <param name="Cohort">The samples that are searched and trained on, in memory: all, or a <see cref="Panel"/>.</param>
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

    /// <summary>Every sample that gets a score.</summary>
    public Cohort All { get; init; } = Cohort;

    /// <summary>Whether there are more samples than those in memory.</summary>
    public bool IsPanel => All.Count > Cohort.Count;

    public Cohort Training { get; } = Cohort.WithSamples(Split.Training);

    public Cohort HeldOut { get; } = Cohort.WithSamples(Split.HeldOut);

    /// <summary>Each sample's position in the input.</summary>
    public int[] InputPositions() => Input.Cohort.PositionsOf(Cohort);

    /// <param name="kept">In rising order.</param>
    public PreparedCohort WithGenes(int[] kept, IEnumerable<string> moreNotes)
    {
        Cohort cohort = Cohort.WithGenes(kept);
        return new PreparedCohort(Input, cohort, Settings, Split, [.. Notes, .. moreNotes])
        {
            All = IsPanel ? All.WithGenes(kept) : cohort,
        };
    }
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
        Recipe recipe = input.Choices.Recipe;
        Cohort drawn = recipe.TakesPanel ? Panel.Drawn(usable) : usable.Loaded();
        bool needsPanel = drawn.Count < usable.Count;
        usable = needsPanel ? usable : drawn;
        LikelihoodChoice choice = new(usable, drawn, input, notices);
        FitSettings settings = corrects ? choice.Settings() : choice.SettingsOfFirstRelease();

        Cohort OnScale(Cohort cohort) => Corrections.WithLogsUndone(cohort, settings.LogBase);
        (Cohort all, Cohort held) = Preprocessor.Run(
            OnScale(usable),
            settings,
            recipe,
            notices,
            needsPanel ? OnScale(drawn) : null
        );
        Trait[] covariates = [.. input.Covariates.Select(trait => trait.Pick(input.Cohort.PositionsOf(all)))];
        all = CovariateCoding.Fit(all, covariates, notices);

        Cohort panel = all.WithRowsOf(held);
        (int[] training, int[] heldOut) = SampleSplit.HoldOut(panel, settings.HoldOut);
        return new PreparedCohort(
            input,
            panel,
            settings,
            new HoldOut(training, heldOut),
            [.. notices.Lines.Skip(earlierNotes)]
        )
        {
            All = all,
        };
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
