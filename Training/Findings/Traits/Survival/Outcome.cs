using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>A time to an event, for each sample.</summary>
/// <param name="Name">That of the time's column.</param>
/// <param name="Times">NaN where the time or the event is not known.</param>
internal sealed record Outcome(string Name, double[] Times, bool[] Events)
{
    public FollowUp Of(int sample) => new(Times[sample], Events[sample]);

    public Outcome Pick(int[] samples) => new(Name, Times.Pick(samples), Events.Pick(samples));

    /// <summary>A person has one outcome, which holds for all their samples even if the sheet gives it once.</summary>
    public Outcome PerSubject(Labels subjects)
    {
        Outcome filled = new(Name, [.. Times], [.. Events]);
        foreach ((string subject, int[] samples) in subjects.Levels.Zip(subjects.Members()))
        {
            int[] known = [.. samples.Where(sample => !double.IsNaN(Times[sample])).DistinctBy(Of)];
            if (known.Length > 1)
            {
                throw InputException.In(
                    $"the column {Phrase.Quote(Name)}",
                    $"the samples of the subject {Phrase.Quote(subject)} differ in their time or their event",
                    "Give all of them the same, or leave all but one empty"
                );
            }

            foreach (int sample in known.Length == 1 ? samples : [])
            {
                (filled.Times[sample], filled.Events[sample]) = (Times[known[0]], Events[known[0]]);
            }
        }

        return filled;
    }

    /// <summary>
    /// Whether nearly every outcome is there twice or thrice. Ties by chance that are so seldom leave a seventh of the outcomes
    /// alone.
    /// </summary>
    public bool SeemsRepeated()
    {
        int[] copies = [.. Times.IndicesWhere(double.IsFinite).CountBy(Of).Select(same => same.Value)];
        return copies.Length >= FitSettings.SmallestOwnerGroup
            && copies.Average() <= 3
            && copies.Count(1) < 0.1 * copies.Length;
    }

    /// <summary>From TIME,EVENT. A column's name may hold a comma itself.</summary>
    public static (string Time, string Event) Columns(string pair, Func<string, bool> isColumn)
    {
        (string Time, string Event)[] readings =
        [
            .. pair.ToCharArray()
                .IndicesWhere(letter => letter == ',')
                .Select(comma => (pair[..comma].Trim(), pair[(comma + 1)..].Trim())),
        ];
        return readings.Length > 0
            ? readings.MaxBy(reading => (isColumn(reading.Time), isColumn(reading.Event)))
            : throw InputException.In($"--survival {pair}", "it takes two columns", "Write it as TIME,EVENT");
    }
}
