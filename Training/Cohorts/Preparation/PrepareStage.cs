using Mssvae.Shared.Native;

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

    /// <summary>
    /// Of the studies that keep their own, on the cohort's genes. Its values are already on the model's.
    /// </summary>
    public IReadOnlyList<StudyScale> Scales { get; init; } = [];

    /// <summary>On the cohort's genes; null if it has none.</summary>
    public CohortLevel? Level { get; init; }

    /// <summary>The same samples with other genes or covariates, as all that there are.</summary>
    public PreparedCohort With(Cohort cohort) =>
        new(Input, cohort, Settings, Split, Notes) { Scales = ScalesOn(cohort), Level = LevelOn(cohort) };

    /// <summary>With other subjects held out, if any of these was.</summary>
    public PreparedCohort TrainingOn(int[] subjects) =>
        Split.HeldOut.Any(sample => subjects.Contains(Cohort.Subjects?.Codes[sample] ?? -1))
            ? new PreparedCohort(
                Input,
                Cohort,
                Settings,
                SampleSplit.HoldOut(Cohort, Settings.HoldOut, subjects),
                Notes
            )
            {
                All = All,
                Scales = Scales,
                Level = Level,
            }
            : this;

    /// <param name="kept">In rising order.</param>
    public PreparedCohort WithGenes(int[] kept, IEnumerable<string> moreNotes)
    {
        // A size factor or a level comes from the genes at hand, and a new sample's will come from these.
        Cohort Kept(Cohort cohort)
        {
            Cohort part = cohort.WithGenes(kept);
            return Scales.Count == 0 && Level?.IsRemoved != true ? part : WithLevels(part).WithoutLevels(LevelOn(part));
        }

        Cohort panel = Kept(Cohort);
        return With(panel) with { Notes = [.. Notes, .. moreNotes], All = IsPanel ? Kept(All) : panel };
    }

    /// <summary>Some of the samples and genes, on the model's scale but still at their own levels.</summary>
    public Cohort WithLevels(Cohort part) =>
        Corrections.ForModel(Input.Cohort.ValuesOf(part), Settings, ScalesOn(part));

    /// <summary>Some of the samples by what preparing took out of all their genes: in their study's scale, and as their level.</summary>
    public Tensor RemovedLevels(Cohort part)
    {
        float[] Of(Cohort values, Func<float[], int, float> level) =>
            [.. values.Rows.Select((row, sample) => level(values.Spelt(row, sample), sample))];
        Cohort ofPanel = Cohort.WithSamples(Cohort.PositionsOf(part));
        StudyScale ScaleOf(int sample) =>
            Scales.FirstOrDefault(scale => scale.Study.Groups.Contains(ofPanel.Groups[sample]), Scales[0]);
        float[] none = new float[part.Count];
        float[][] columns =
        [
            Scales.Count == 0
                ? none
                : Of(Input.Cohort.ValuesOf(ofPanel), (values, sample) => ScaleOf(sample).LevelOf(values)),
            Level?.IsRemoved == true ? Of(WithLevels(ofPanel), (values, _) => Level.Level.Of(values)) : none,
        ];
        return columns.ToTensor().t();
    }

    /// <summary>Each stage's work on a panel leaves hundreds of megabytes of garbage, and the next needs the room.</summary>
    public void MakeRoom()
    {
        if (IsPanel)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            NativeHeap.Trim();
        }
    }

    private CohortLevel? LevelOn(Cohort part) =>
        Level is null ? null : Level with { Level = Level.Level.WithGenes(Cohort.GenePositionsOf(part)) };

    private StudyScale[] ScalesOn(Cohort part) =>
        [.. Scales.Select(scale => scale.WithGenes(Cohort.GenePositionsOf(part)))];
}

/// <summary>
/// Decides the scales of a cohort's studies from some of its samples; none if they are all on the model's.
/// </summary>
internal delegate StudyScale[] ScaleChoice(InputCohort input, Cohort drawn, Notices notices);

/// <summary>
/// The second stage: chooses the likelihood, drops what cannot be fitted, and holds some samples out.
/// </summary>
internal static class PrepareStage
{
    public static PreparedCohort Run(InputCohort input, Notices notices, ScaleChoice? chooseScales = null)
    {
        int earlierNotes = notices.Lines.Count;
        Cohort usable = Usable(input, notices);
        PreparationRules rules = input.Choices.Rules;
        Cohort drawn = rules.TakesPanel ? Panel.Drawn(usable) : usable.Loaded();
        bool needsPanel = drawn.Count < usable.Count;
        usable = needsPanel ? usable : drawn;
        RequireFinite(usable);
        StudyScale[] scales = (chooseScales ?? StudyScaling.ForFit)(input, drawn, notices);
        OddValues.Refuse(usable, isOnOneScale: scales.Length == 0);
        FitChoices choices = input.Choices;

        FitSettings settings =
            scales.Length == 0
                ? new LikelihoodChoice(usable, drawn, input, notices).Settings()
                : choices.Settings(choices.Likelihood ?? Likelihood.Gaussian, choices.Transform ?? ValueTransform.None);

        Cohort OnScale(Cohort cohort) => Corrections.ForModel(cohort, settings, scales);
        Cohort? draw = needsPanel ? OnScale(drawn) : null;
        (Cohort all, Cohort held) = Preprocessor.Run(OnScale(usable), settings, rules, notices, draw);
        Trait[] covariates = [.. input.Covariates.Select(trait => trait.Pick(input.Cohort.PositionsOf(all)))];
        all = CovariateCoding.Fit(all, covariates, notices);

        NearCopies.Warn(held, settings, notices);
        CohortLevel? level = LevelChoice.ForFit(all.WithRowsOf(held), settings, notices);
        all = all.WithoutLevels(level);
        Cohort panel = all.IsLoaded && all.Count == held.Count ? all : all.WithRowsOf(held.WithoutLevels(level));
        HoldOut split = SampleSplit.HoldOut(panel, settings.HoldOut);
        return new PreparedCohort(input, panel, settings, split, [.. notices.Lines.Skip(earlierNotes)])
        {
            All = all,
            Level = level,
            Scales = [.. scales.Select(scale => scale.WithGenes(usable.GenePositionsOf(panel)))],
        };
    }

    private static void RequireFinite(Cohort cohort)
    {
        string? infinite = cohort.Offenders(float.IsInfinity);
        cohort.Require(
            infinite is null,
            $"there are infinite values, or values beyond 3e38: {infinite}",
            "Replace them with numbers or NA; log(0) is a common cause"
        );
    }

    // The scale is judged only on what stays.
    private static Cohort Usable(InputCohort input, Notices notices)
    {
        Cohort cohort = Preprocessor.Labelled(
            Corrections.WithMergedLabels(input.Cohort, notices),
            input.Choices.Rules,
            notices
        );
        return input.Choices.Flags.KeepAllSamples
            ? cohort
            : Preprocessor.Screened(cohort, areNamedInSheet: input.GroupColumn is not null, notices);
    }
}
