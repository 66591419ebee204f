namespace Mssvae.Training.Cohorts;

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
    /// <summary>Every sample that gets a score.</summary>
    public Cohort All { get; init; } = Cohort;

    /// <summary>The symbols of each set of genes that the search set aside, as they only share reads.</summary>
    public IReadOnlyList<string[]> SharingReads { get; init; } = [];

    /// <summary>Whether there are more samples than those in memory.</summary>
    public bool IsPanel => All.Count > Cohort.Count;

    public Cohort Training { get; } = Cohort.WithSamples(Split.Training);

    public Cohort HeldOut { get; } = Cohort.WithSamples(Split.HeldOut);

    /// <summary>Each sample's position in the input.</summary>
    public int[] InputPositions() => Input.Cohort.PositionsOf(Cohort);

    /// <summary>The same samples with other genes or covariates, as all that there are.</summary>
    public PreparedCohort With(Cohort cohort) => new(Input, cohort, Settings, Split, Notes);

    /// <param name="kept">In rising order.</param>
    public PreparedCohort WithGenes(int[] kept, IEnumerable<string> moreNotes)
    {
        Cohort cohort = Cohort.WithGenes(kept);
        return With(cohort) with { Notes = [.. Notes, .. moreNotes], All = IsPanel ? All.WithGenes(kept) : cohort };
    }
}

/// <summary>
/// The second stage: chooses the likelihood, drops what cannot be fitted, and holds some samples out.
/// </summary>
internal static class PrepareStage
{
    public static PreparedCohort Run(InputCohort input, Notices notices)
    {
        int earlierNotes = notices.Lines.Count;
        Cohort usable = Usable(input, notices);
        PreparationRules rules = input.Choices.Rules;
        Cohort drawn = rules.TakesPanel ? Panel.Drawn(usable) : usable.Loaded();
        bool needsPanel = drawn.Count < usable.Count;
        usable = needsPanel ? usable : drawn;
        FitSettings settings = new LikelihoodChoice(usable, drawn, input, notices).Settings();

        Cohort OnScale(Cohort cohort) => Corrections.WithLogsUndone(cohort, settings.LogBase);
        Cohort? draw = needsPanel ? OnScale(drawn) : null;
        (Cohort all, Cohort held) = Preprocessor.Run(OnScale(usable), settings, rules, notices, draw);
        Trait[] covariates = [.. input.Covariates.Select(trait => trait.Pick(input.Cohort.PositionsOf(all)))];
        all = CovariateCoding.Fit(all, covariates, notices);

        Cohort panel = all.WithRowsOf(held);
        HoldOut split = SampleSplit.HoldOut(panel, settings.HoldOut);
        return new PreparedCohort(input, panel, settings, split, [.. notices.Lines.Skip(earlierNotes)]) { All = all };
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
