using System.Text.RegularExpressions;
using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>
/// Reads TIME,EVENT from a sheet. TIME is a column; or A/B, which takes B where A is empty; or either of those less a start,
/// as in death/last_contact-diagnosis.
/// </summary>
/// <param name="titles">Of the sheet's columns.</param>
/// <param name="eventValues">Empty to recognise the events by their words.</param>
internal sealed partial class OutcomeReader(
    IReadOnlyList<string> titles,
    Func<string, Trait> column,
    IReadOnlyList<string> eventValues,
    Notices notices
)
{
    /// <summary>The columns that a time is made of.</summary>
    public List<string> Used { get; } = [];

    public bool CanRead(string time, string events) =>
        Has(events) && (Ends(time) ?? Difference(time)?.Ends) is not null;

    public Outcome Read(string time, string eventColumn)
    {
        (string[] ends, string? start) = Ends(time) is string[] plain
            ? (plain, null)
            : Difference(time) ?? ([time], null);
        Trait[] parts = [.. ends.Append(start).OfType<string>().Select(Times)];
        RequireOneKind(time, parts, hasStart: start is not null);

        Trait events = column(eventColumn);
        events.Column.Explain(notices);
        bool[] isEvent = EventWords.Read(events, eventValues, notices);
        string Listed(bool meaning) =>
            Phrase.List(events.Labels.Levels.Pick(isEvent.IndicesWhere(it => it == meaning)));
        notices.Info($"In {Phrase.Quote(events.Name)}, the event is {Listed(true)}; censored is {Listed(false)}.");
        bool?[] happened = [.. events.Labels.Codes.Select(code => code < 0 ? (bool?)null : isEvent[code])];

        double[] times = parts[..ends.Length].Select(part => part.Values()).Aggregate(Filled);
        times = start is null
            ? Completed(time, times, happened)
            : [.. times.Zip(parts[^1].Values(), (end, begin) => end - begin)];
        RequireEvenLosses(time, times, happened);
        if (times.Count(value => value < 0) is > 0 and int negative)
        {
            throw Fault(
                time,
                $"it does not hold times from zero up, as {negative:N0} are negative",
                "Correct them, or leave unknown times empty"
            );
        }

        return new Outcome(
            Has(time) ? parts[0].Name : time,
            [.. times.Zip(happened, (value, known) => known is null ? double.NaN : value)],
            [.. happened.Select(each => each == true)]
        );
    }

    private static double[] Filled(double[] first, double[] second) =>
        [.. first.Zip(second, (own, other) => double.IsNaN(own) ? other : own)];

    private static string UnitOf(string title) => UnitInTitle().Match(title).Value.ToUpperInvariant();

    private static InputException Fault(string time, string fault, string remedy) =>
        InputException.In($"the column {Phrase.Quote(time)}", fault, remedy);

    // Null unless the one kind mostly lacks its times, and the other does not. That is how registries keep them.
    private static bool? MostlyLacking(double[] times, bool?[] happened)
    {
        double Lacking(bool kind) =>
            happened
                .IndicesWhere(each => each == kind)
                .Select(row => double.IsNaN(times[row]) ? 1.0 : 0)
                .DefaultIfEmpty()
                .Average();
        return Math.Abs(Lacking(true) - Lacking(false)) > 0.4 ? Lacking(true) > Lacking(false) : null;
    }

    private bool Has(string title) => titles.Contains(title.Trim(), StringComparer.OrdinalIgnoreCase);

    // A column's own title may hold either mark.
    private string[]? Ends(string text) =>
        Has(text) ? [text]
        : text.Split('/') is var parts && parts.All(Has) ? parts
        : null;

    private (string[] Ends, string? Start)? Difference(string text) =>
        text.ToCharArray()
            .IndicesWhere(letter => letter == '-')
            .Where(at => Ends(text[..at]) is not null && Has(text[(at + 1)..]))
            .ToArray()
            is [int dash, ..]
            ? (Ends(text[..dash])!, text[(dash + 1)..])
            : null;

    private Trait Times(string title)
    {
        Trait trait = column(title);
        trait =
            trait.IsNumeric || !trait.Labels.Levels.Select(trait.Column.Unkeyed).All(SheetDates.IsDate)
                ? trait
                : trait.AsNumbers();
        if (!trait.IsNumeric)
        {
            IEnumerable<string> odd = trait.Labels.Levels.Where(level => !char.IsAsciiDigit(level[0]));
            throw Fault(
                title,
                $"it does not hold times from zero up, but {Phrase.List(odd.Any() ? odd : trait.Labels.Levels)}",
                "Give --survival the column of times first, and leave unknown times empty"
            );
        }

        // A bare number has the unit of the title, or none that is known.
        string[] units =
        [
            .. trait
                .Labels.Levels.Select(cell => SheetCell.Of(trait.Column.Unkeyed(cell))?.Unit)
                .OfType<string>()
                .Distinct(),
        ];
        if (
            units.Contains("")
            && units.FirstOrDefault(unit => !title.Contains(unit.TrimEnd('s'), StringComparison.OrdinalIgnoreCase))
                is string stray
        )
        {
            throw Fault(
                title,
                $"some times are in {stray}, and others have no unit",
                "Give all in one unit, or each with its own"
            );
        }

        trait.Column.Explain(notices);
        Used.Add(title);
        return trait;
    }

    private void RequireOneKind(string time, Trait[] parts, bool hasStart)
    {
        // Cells that have units are converted, whatever their titles say.
        IEnumerable<string> inTitles = parts
            .Where(part => string.IsNullOrEmpty(part.Column.Unit))
            .Select(part => UnitOf(part.Name));
        if (parts.DistinctBy(part => part.Column.Unit).Count() > 1 || inTitles.Except([""]).Count() > 1)
        {
            throw Fault(time, "its columns are in different units, or only some are dates", "Give them all alike");
        }

        if (parts[0].Column.Unit == SheetDates.Unit && !hasStart)
        {
            string start = titles.FirstOrDefault(title => StartTitle().IsMatch(title) && !Used.Contains(title))
                ?? "START";
            throw Fault(
                time,
                "it holds dates, and no times since a start",
                $"Name the start too, as in --survival {time}-{start},EVENT"
            );
        }
    }

    // With the one column that has the others' times, if its title says so and its unit is the same.
    private double[] Completed(string time, double[] times, bool?[] happened)
    {
        if (MostlyLacking(times, happened) is not bool lacking)
        {
            return times;
        }

        Regex telling = lacking ? EventTimeTitle() : FollowUpTitle();
        bool Completes(Trait other) =>
            other.IsNumeric
            && other.Column.Unit != SheetDates.Unit
            && MostlyLacking(Filled(times, other.Values()), happened) is null;
        Trait[] others =
        [
            .. titles
                .Where(title => telling.IsMatch(title) && UnitOf(title) == UnitOf(time))
                .Select(column)
                .Where(Completes),
        ];
        if (others is not [Trait only])
        {
            return times;
        }

        notices.Warn(
            $"{Phrase.Quote(time)} is empty for most {(lacking ? "with" : "without")} the event, so their times were taken from {Phrase.Quote(only.Name)}."
        );
        return Filled(times, Times(only.Name).Values());
    }

    private void RequireEvenLosses(string time, double[] times, bool?[] happened)
    {
        if (MostlyLacking(times, happened) is bool lacking)
        {
            string other = titles.FirstOrDefault(title =>
                (lacking ? EventTimeTitle() : FollowUpTitle()).IsMatch(title) && !Used.Contains(title)
            ) ?? "OTHER";
            throw Fault(
                time,
                $"it is empty for most {(lacking ? "with" : "without")} the event, and a test of the rest would mislead",
                $"Name the column with their times too, as in --survival {time}/{other},EVENT"
            );
        }

        bool?[] lost = [.. happened.Where((known, row) => known is not null && double.IsNaN(times[row]))];
        if (lost.Length > 0)
        {
            notices.Warn(
                $"left out those with no {Phrase.Quote(time)}: {lost.Count(true):N0} with the event, and {lost.Count(false):N0} without."
            );
        }
    }

    [GeneratedRegex("follow|contact|alive|last|censor", RegexOptions.IgnoreCase)]
    private static partial Regex FollowUpTitle();

    [GeneratedRegex(
        "(to|of).?(death|event|relapse|recurrence|progression)|death.?(days|time|date)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex EventTimeTitle();

    [GeneratedRegex(
        "(date|day).*(diagnos|surgery|start|enrol|randomi|entry)|(diagnos|surgery|start|enrol|randomi|entry).*date",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex StartTitle();

    [GeneratedRegex("day|week|month|year", RegexOptions.IgnoreCase)]
    private static partial Regex UnitInTitle();
}
