using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>A time to an event, for each sample.</summary>
/// <param name="Name">That of the time's column.</param>
/// <param name="Times">NaN where the time or the event is not known.</param>
internal sealed record Outcome(string Name, double[] Times, bool[] Events)
{
    /// <param name="eventValues">Empty to recognise the events by their words.</param>
    public static Outcome Read(Trait time, Trait events, IReadOnlyList<string> eventValues, Notices notices)
    {
        if (!time.IsNumeric || time.Values().Any(value => value < 0))
        {
            IEnumerable<string> odd = time.Labels.Levels.Where(level => !char.IsAsciiDigit(level[0]));
            throw InputException.In(
                $"the column {Phrase.Quote(time.Name)}",
                $"it does not hold times from zero up, but {Phrase.List(odd.Any() ? odd : time.Labels.Levels)}",
                "Give --survival the column of times first, and leave unknown times empty"
            );
        }

        time.Column.Explain(notices);
        events.Column.Explain(notices);
        bool[] isEvent = EventWords.Read(events, eventValues, notices);
        string Listed(bool meaning) =>
            Phrase.List(events.Labels.Levels.Pick(isEvent.IndicesWhere(it => it == meaning)));
        notices.Info($"In {Phrase.Quote(events.Name)}, the event is {Listed(true)}; censored is {Listed(false)}.");

        IReadOnlyList<int> codes = events.Labels.Codes;
        double[] times = [.. time.Values().Zip(codes, (value, code) => code < 0 ? double.NaN : value)];
        return new Outcome(time.Name, times, [.. codes.Select(code => code >= 0 && isEvent[code])]);
    }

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
            ? readings.MaxBy(reading => isColumn(reading.Time))
            : throw InputException.In($"--survival {pair}", "it takes two columns", "Write it as TIME,EVENT");
    }
}
