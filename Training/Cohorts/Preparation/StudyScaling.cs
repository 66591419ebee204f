namespace Mssvae.Training.Cohorts;

/// <summary>
/// Puts studies from different platforms on one scale. Each gene is centred and standardised within each study, since a
/// probe has an offset and a gain of its own.
/// </summary>
internal static class StudyScaling
{
    // A gene's variance in a study is shrunk as if by so many samples of the study's typical gene.
    private const int PriorSamples = 3;

    // A count's log says little until the gene is seen in a fifth of the samples, or in fifty.
    private const double LeastDetectedShare = 0.2;
    private const int EnoughDetections = 50;

    /// <summary>None if the studies are on one scale, or the user's flags ask for one.</summary>
    public static StudyScale[] ForFit(InputCohort input, Cohort drawn, Notices notices)
    {
        FitChoices choices = input.Choices;
        bool isLeftOpen = choices.Likelihood != Likelihood.Nb && choices.Transform != ValueTransform.Log;
        StudySamples[] studies =
            choices.Rules.TakesGaps && isLeftOpen && input.Matrices.Count > 1 ? Studies.Of(input, drawn) : [];
        if (!studies.Where((study, earlier) => studies.Take(earlier).Any(study.HasOtherScaleThan)).Any())
        {
            return [];
        }

        notices.Info("The studies are on different scales, so each keeps its own, and the likelihood is gaussian.");
        StudyScale[] scales = [.. studies.Select(study => Measure(study, input, notices))];

        // A gene keeps its spread against the other genes, so that the most variable ones are still known.
        double[] typical = [.. scales.Select(TypicalDeviation)];
        float Spread(int gene)
        {
            double[] logs =
            [
                .. scales
                    .Zip(typical, (scale, usual) => Math.Log(scale.Genes[gene].Deviation / usual))
                    .Where(double.IsFinite),
            ];
            return logs.Length == 0 ? float.NaN : (float)Math.Exp(logs.Average());
        }

        float[] spreads = [.. drawn.Genes.Select((_, gene) => Spread(gene))];
        return [.. scales.Select(scale => Aimed(scale, new float[spreads.Length], spreads))];
    }

    /// <summary>With each gene's level and spread on the model's scale.</summary>
    public static StudyScale Aimed(StudyScale scale, float[] levels, float[] spreads) =>
        new(
            scale.Study,
            [
                .. scale.Genes.Select(
                    (gene, position) => gene with { Level = levels[position], Spread = spreads[position] }
                ),
            ]
        );

    /// <summary>A study's own centres and deviations. The user is told how it was taken.</summary>
    public static StudyScale Measure(StudySamples study, InputCohort input, Notices notices)
    {
        Cohort cohort = study.Cohort.WithoutEmptyLevels();
        cohort.Require(
            cohort.Count >= FitSettings.SmallestOwnerGroup,
            $"{Phrase.Quote(study.Name)} is on a scale of its own, which its "
                + $"{Phrase.Count(cohort.Count, "sample")} cannot tell",
            $"Give it at least {FitSettings.SmallestOwnerGroup}, or put it on the others' scale"
        );
        ScaleCheck.RequireOne(input, cohort, notices);
        StudySummary summary = Summary(study, cohort.Groups.Levels, input.Choices) with
        {
            Batches = cohort.Batches.Levels,
        };

        Cohort amounts = Corrections.OnScale(cohort, summary.LogBase, summary.ZerosAreMissing);
        GeneMoments ofAmounts = GeneMoments.Of(amounts);
        bool[] isUsable = Usable(amounts, ofAmounts, summary.Values);
        bool seeksLevel = summary.Values != StudyValues.Counts && !input.Choices.Flags.NoLevel;
        int[] usable = isUsable.IndicesWhere(each => each);
        OverallLevel? level = seeksLevel
            ? LevelChoice.Of(amounts.WithGenes(usable), summary.Values == StudyValues.Amounts)
            : null;

        // It only takes logs, and the level out of them.
        GeneScale[] unaimed = [.. isUsable.Select(_ => GeneScale.Unmeasured)];
        foreach ((int rank, int gene) in usable.Index())
        {
            float center = level?.Centers[rank] ?? 0;
            float usual = summary.Values == StudyValues.Counts ? (float)ofAmounts.Mean[gene] : 0;
            unaimed[gene] = new GeneScale(center, Deviation: 1, Level: center, Spread: 1, usual)
            {
                LevelWeight = level?.Weights[rank] ?? 0,
                LevelSlope = level?.Slopes[rank] ?? 0,
            };
        }

        StudyScale draft = new(summary, unaimed);
        GeneMoments logs = GeneMoments.Of(Corrections.OnScales(cohort, [draft], Likelihood.Gaussian.Family()));
        double typical = logs.Variance.Where((_, gene) => isUsable[gene]).DefaultIfEmpty(1).Median();
        GeneScale Standardized(GeneScale gene, int position)
        {
            double freedom = logs.Counts[position] - 1;
            double variance =
                ((freedom * logs.Variance[position]) + (PriorSamples * typical)) / (freedom + PriorSamples);
            return gene.IsMeasured
                ? gene with
                {
                    Center = (float)logs.Mean[position],
                    Deviation = (float)Math.Sqrt(variance),
                }
                : gene;
        }

        Announce(
            study,
            summary,
            kept: isUsable.Count(true),
            measured: ofAmounts.Counts.Count(count => count > 0),
            notices
        );
        return new StudyScale(summary, [.. draft.Genes.Select(Standardized)]);
    }

    private static double TypicalDeviation(StudyScale scale) =>
        scale.Genes.Where(gene => gene.IsMeasured).Select(gene => (double)gene.Deviation).DefaultIfEmpty(1).Median();

    private static StudySummary Summary(StudySamples study, IReadOnlyList<string> groups, FitChoices choices)
    {
        ValueVerdict verdict = study.Verdict;
        StudyValues values = verdict.Kind switch
        {
            ValueScale.Counts or ValueScale.LoggedCounts => StudyValues.Counts,
            ValueScale.Normalized => StudyValues.Amounts,
            _ => StudyValues.Continuous,
        };

        // The flag cannot mean the zeros of a study of counts beside one of intensities.
        bool zerosAreMissing = values != StudyValues.Counts && choices.ZerosAreMissing(verdict);
        return new StudySummary(study.Name, groups, values, zerosAreMissing)
        {
            LogBase = verdict.Scale == ValueScale.LoggedCounts ? verdict.Profile.LogBase : null,
        };
    }

    private static bool[] Usable(Cohort amounts, GeneMoments moments, StudyValues values)
    {
        double[] detectedShares = GeneMoments.Of(amounts, (_, value) => value > 0 ? 1 : 0).Mean;
        bool IsDetected(int gene) =>
            detectedShares[gene] >= LeastDetectedShare
            || detectedShares[gene] * moments.Counts[gene] >= EnoughDetections;
        return
        [
            .. amounts.Genes.Select(
                (_, gene) =>
                    moments.Counts[gene] >= FitSettings.SmallestOwnerGroup
                    && moments.Varies(gene)
                    && (values != StudyValues.Counts || IsDetected(gene))
            ),
        ];
    }

    private static void Announce(StudySamples study, StudySummary summary, int kept, int measured, Notices notices)
    {
        string how = summary.Values switch
        {
            StudyValues.Counts when summary.LogBase is not null =>
                "as logged counts, undone and then by log(1 + count / size factor)",
            StudyValues.Counts => "as counts, by log(1 + count / size factor)",
            StudyValues.Amounts => "by log(1 + value)",
            _ => "as it is",
        };
        string zeros = summary.ZerosAreMissing ? " Its zeros count as not measured (--zeros)." : "";
        string left =
            kept < measured
                ? $" Another {measured - kept:N0} are constant or seldom seen there, and count as not measured."
                : "";
        notices.Info(
            $"Study {Phrase.Quote(study.Name)} is taken {how}, since {study.Verdict.Reason}. "
                + $"Its {Phrase.Count(kept, "gene")} are each centred and scaled within it.{left}{zeros}"
        );
    }
}
