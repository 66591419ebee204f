using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Preparation;

/// <summary>The changes that preparing makes to labels and values. A resumed fit repeats them.</summary>
internal static class Corrections
{
    public static Cohort WithMergedLabels(Cohort cohort, Notices notices) =>
        cohort with
        {
            Groups = Merged(cohort.Groups, notices),
            Batches = Merged(cohort.Batches, notices),
        };

    public static Cohort WithLogsUndone(Cohort cohort, double? logBase)
    {
        SampleValues Undone(SampleValues row)
        {
            float[] counts = [.. row.Values];
            LoggedCounts.Undo(counts, logBase.Value);
            return row with { Values = counts };
        }

        return logBase is null ? cohort : cohort with { Rows = [.. cohort.Rows.Select(Undone)] };
    }

    // The plainest spelling stands for all.
    private static Labels Merged(Labels labels, Notices notices)
    {
        Dictionary<string, string> usual = [];
        foreach (IGrouping<string, string> alike in labels.Levels.GroupBy(LabelSpelling.Key))
        {
            usual[alike.Key] = alike.MinBy(level => level.Length)!;
            if (alike.Count() > 1)
            {
                notices.Warn(
                    $"{Phrase.List(alike)} are spellings of one label, and were all read as "
                        + $"{Phrase.Quote(usual[alike.Key])}."
                );
            }
        }

        string[] levels = [.. labels.Levels.Select(level => usual[LabelSpelling.Key(level)])];
        return Labels.From([.. labels.Codes.Select(code => code < 0 ? null : levels[code])]);
    }
}
