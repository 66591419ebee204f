using Mssvae.Shared.Samples;

namespace Mssvae.Training.Cohorts;

/// <summary>The changes that preparing makes to labels and values. A resumed fit repeats them.</summary>
internal static class Corrections
{
    public static Cohort WithMergedLabels(Cohort cohort, Notices notices) =>
        cohort with
        {
            Groups = cohort.Groups.WithOneSpelling(notices),
            Batches = cohort.Batches.WithOneSpelling(notices),
            Subjects = cohort.Subjects?.WithOneSpelling(notices),
        };

    /// <summary>From the files' values to those that the model takes.</summary>
    /// <param name="scales">On the cohort's genes; none if all samples are on one.</param>
    public static Cohort ForModel(Cohort cohort, FitSettings settings, IReadOnlyList<StudyScale> scales) =>
        scales.Count > 0
            ? OnScales(cohort, scales, settings.Family)
            : OnScale(cohort, settings.LogBase, settings.ZerosAreMissing);

    public static Cohort WithoutLevels(this Cohort cohort, CohortLevel? level) =>
        cohort.WithoutLevels(level?.IsRemoved == true ? level.Level : null);

    /// <param name="level">On the cohort's genes; null for none.</param>
    public static Cohort WithoutLevels(this Cohort cohort, OverallLevel? level)
    {
        SampleValues Levelled(SampleValues row, int sample)
        {
            float[] values = cohort.Spelt(row, sample);
            level.RemoveFrom(values);
            return cohort.Compact(values, sample);
        }

        return level is null ? cohort : cohort.WithRowsChanged(Levelled);
    }

    public static Cohort OnScale(Cohort cohort, double? logBase, bool zerosAreMissing)
    {
        SampleValues Undone(SampleValues row, int _)
        {
            float[] counts = [.. row.Values];
            LoggedCounts.Undo(counts, logBase.Value);
            return row with { Values = counts };
        }

        SampleValues WithoutZeros(SampleValues row, int sample)
        {
            float[] values = cohort.Spelt(row, sample);
            StudyScale.MarkZerosAsMissing(values);
            return cohort.Compact(values, sample);
        }

        Cohort counts = logBase is null ? cohort : cohort.WithRowsChanged(Undone);
        return zerosAreMissing ? counts.WithRowsChanged(WithoutZeros) with { HasGaps = true } : counts;
    }

    /// <param name="scales">Each group is in one of them.</param>
    public static Cohort OnScales(Cohort cohort, IReadOnlyList<StudyScale> scales, Family family)
    {
        int StudyOf(string group) =>
            scales.IndicesWhere(scale => LabelSpelling.Find(scale.Study.Groups, group) >= 0).FirstOrDefault();
        int[] studies = cohort.Groups.Levels.Select(StudyOf).ToArray().Pick(cohort.Groups.Codes);
        int[][] unmeasured = [.. scales.Select(scale => scale.Genes.IndicesWhere(gene => !gene.IsMeasured))];
        Cohort scaled = cohort with { Platforms = Platforms.Of(studies, unmeasured) };
        SampleValues Scaled(SampleValues row, int sample)
        {
            float[] values = cohort.Spelt(row, sample);
            scales[studies[sample]].ToModel(values, family);
            return scaled.Compact(values, sample);
        }

        bool hasGaps =
            cohort.HasGaps || scaled.Platforms is not null || scales.Any(scale => scale.Study.ZerosAreMissing);
        return scaled.WithRowsChanged(Scaled) with { HasGaps = hasGaps };
    }
}
