namespace Mssvae.Training.Cohorts;

/// <summary>Cuts a cohort down to the samples and genes that a fit uses, and says what it dropped.</summary>
internal static class Preprocessor
{
    private const int FewestGenes = 3;

    /// <summary>All samples that stay, and those of them that the fit holds in memory.</summary>
    /// <param name="drawn">An even draw of the cohort, in memory; null to hold every sample.</param>
    public static (Cohort All, Cohort Panel) Run(
        Cohort cohort,
        FitSettings settings,
        PreparationRules rules,
        Notices notices,
        Cohort? drawn = null
    )
    {
        cohort = ValueKind.Of(settings).WithoutShallowSamples(cohort, notices);
        cohort.Require(
            cohort.Count >= rules.FewestSamples,
            $"{Phrase.Count(cohort.Count, "sample")} cannot be fitted",
            $"Give at least {rules.FewestSamples}"
        );

        Cohort panel = drawn is null ? cohort.Loaded() : Panel.Of(cohort, drawn, settings, notices);
        int[] genes = GeneSelection.Choose(panel, settings, rules, notices);
        cohort.Require(
            genes.Length >= FewestGenes,
            $"only {Phrase.Count(genes.Length, "gene")} passed the filters",
            "Check the orientation, and that the genes are detected in enough samples"
        );
        panel = panel.WithGenes(genes);
        cohort = panel.Count == cohort.Count ? panel : cohort.WithGenes(genes);

        HashSet<string> empty =
        [
            .. panel.Samples.Pick(panel.Facts().IndicesWhere(facts => facts.NonZero == facts.Missing)),
        ];
        bool IsEmpty(int sample) => empty.Contains(cohort.Samples[sample]);
        cohort = cohort.Drop(IsEmpty, "with only zeros in the modelled genes", notices);

        // Drawn after the genes are chosen, so that fits of different subsamples model the same ones.
        cohort = Subsample(cohort, settings, notices);
        cohort.Require(
            cohort.Count >= rules.FewestSamples,
            $"only {Phrase.Count(cohort.Count, "sample")} remained",
            $"A fit needs {rules.FewestSamples}"
        );
        cohort = cohort.WithoutEmptyLevels();
        DesignCheck.Run(cohort, notices);
        return (cohort, panel);
    }

    /// <summary>The samples that have their labels, and some values.</summary>
    public static Cohort Labelled(Cohort cohort, PreparationRules rules, Notices notices)
    {
        bool LacksGroup(int sample) => cohort.Groups[sample] is null;
        bool LacksBatch(int sample) => cohort.Batches.Levels.Count > 0 && cohort.Batches[sample] is null;

        cohort = cohort.Drop(LacksGroup, "with no group in the sheet", notices);
        cohort = cohort.Drop(LacksBatch, "with no batch in the sheet", notices);
        cohort = cohort.Drop(sample => cohort.Subjects?.Codes[sample] < 0, "with no subject in the sheet", notices);
        cohort = rules.TakesGaps ? WithGapsTold(cohort, notices) : WithoutGaps(cohort, notices);
        return cohort.DropBy(facts => facts.NonZero == facts.Missing, "with only zeros", notices);
    }

    /// <summary>Without copies of samples, nor columns that are no samples and that no sheet vouches for.</summary>
    public static Cohort Screened(Cohort cohort, bool areNamedInSheet, Notices notices)
    {
        HashSet<int> strays = areNamedInSheet ? [] : SampleScreening.Strays(cohort);
        cohort = cohort.Drop(
            strays.Contains,
            $"unlike all others, as annotations are ({SampleScreening.Override})",
            notices
        );

        int[][] copies = SampleScreening.Copies(cohort);
        if (copies.Length == 0)
        {
            return cohort;
        }

        // Nothing says which of two groups is right.
        bool HasOneGroup(int[] same) => cohort.Groups.Codes.Pick(same).Distinct().Count() == 1;
        HashSet<int> dropped = [.. copies.SelectMany(same => HasOneGroup(same) ? same[1..] : same)];
        string pairs = Phrase.List(copies.Select(same => string.Join(" = ", cohort.Samples.Pick(same))));
        notices.Warn(
            $"samples have the same values: {pairs}. Dropped {dropped.Count:N0}: all but the first of each, "
                + $"or all where their groups differ ({SampleScreening.Override})."
        );
        return cohort.WithSamples([.. Enumerable.Range(0, cohort.Count).Except(dropped)]);
    }

    private static Cohort Subsample(Cohort cohort, FitSettings settings, Notices notices)
    {
        if (settings.Subsample >= 1)
        {
            return cohort;
        }

        int[][] groups = SampleSplit.Shuffled(cohort, $"subsample {settings.Seed}");
        IEnumerable<int> Drawn(int[] group) => group.Take((int)Math.Ceiling(settings.Subsample * group.Length));
        cohort = cohort.WithSamples([.. groups.SelectMany(Drawn).Order()]);
        notices.Info($"Drew {Phrase.Count(cohort.Count, "sample")} (--subsample).");
        return cohort;
    }

    private static Cohort WithGapsTold(Cohort cohort, Notices notices)
    {
        cohort = cohort.DropBy(
            facts => facts.Missing > 0 && facts.Missing == facts.NonZero,
            "with no value but zeros",
            notices
        );
        long missing = cohort.Facts().Sum(facts => (long)facts.Missing);
        if (missing > 0)
        {
            notices.Warn(
                $"{Phrase.Count(missing, "missing value")} will count as not measured: {cohort.Offenders(float.IsNaN)}."
            );
        }

        return cohort.WithGapsNoted();
    }

    private static Cohort WithoutGaps(Cohort cohort, Notices notices)
    {
        IEnumerable<int> unmeasured = cohort.Platforms?.Unmeasured.SelectMany(genes => genes) ?? [];
        cohort = cohort.WithGenes([.. Enumerable.Range(0, cohort.Genes.Count).Except(unmeasured)]);
        int mostMissing = cohort.Genes.Count / 5;
        cohort = cohort.DropBy(
            facts => facts.Missing > mostMissing,
            "with over a fifth of the values missing",
            notices
        );
        return WithoutIncompleteGenes(cohort, notices);
    }

    private static Cohort WithoutIncompleteGenes(Cohort cohort, Notices notices)
    {
        HashSet<int> incomplete = [];
        int[] withGaps = cohort.Facts().IndicesWhere(facts => facts.Missing > 0);
        foreach (SampleValues row in withGaps.Length == 0 ? [] : cohort.WithSamples(withGaps).Rows)
        {
            incomplete.UnionWith(row.Values.IndicesWhere(float.IsNaN).Select(row.GeneAt));
        }

        if (incomplete.Count == 0)
        {
            return cohort;
        }

        string? examples = cohort.Offenders(float.IsNaN);
        cohort.Require(
            2 * incomplete.Count <= cohort.Genes.Count,
            $"{incomplete.Count:N0} of {cohort.Genes.Count:N0} genes have missing values: {examples}",
            "Drop --preset paper, which cannot take them"
        );
        notices.Warn($"dropped {Phrase.Count(incomplete.Count, "gene")} with missing values: {examples}.");
        return cohort.WithGenes([.. Enumerable.Range(0, cohort.Genes.Count).Except(incomplete)]);
    }
}
