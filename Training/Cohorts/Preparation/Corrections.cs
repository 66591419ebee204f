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

    public static Cohort WithLogsUndone(Cohort cohort, double? logBase)
    {
        SampleValues Undone(SampleValues row)
        {
            float[] counts = [.. row.Values];
            LoggedCounts.Undo(counts, logBase.Value);
            return row with { Values = counts };
        }

        return logBase is null ? cohort : cohort.WithRowsChanged(Undone);
    }
}
