using System.Text.RegularExpressions;
using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>Which of a column's values say that the event happened.</summary>
internal static partial class EventWords
{
    private const string Remedy = "Name each value that means the event with --event VALUE";

    /// <summary>Per level.</summary>
    /// <param name="named">The values that the user says are events. All others are then censored.</param>
    public static bool[] Read(Trait column, IReadOnlyList<string> named, Notices notices)
    {
        IReadOnlyList<string> levels = column.Labels.Levels;
        string[] keys = [.. levels.Select(column.Column.Unkeyed).Select(LabelSpelling.Key)];
        string title = $"{column.Name} {KeyedCells.Split(levels.Count > 0 ? levels[0] : "")?.Key}".Trim();
        string place = $"the column {Phrase.Quote(column.Name)}";
        if (named.Count > 0)
        {
            bool[] chosen = [.. keys.Select(named.Select(column.Column.Unkeyed).Select(LabelSpelling.Key).Contains)];
            return chosen.Contains(true)
                ? chosen
                : throw InputException.In(place, $"it has {Phrase.List(levels)}, and not {Phrase.List(named)}", Remedy);
        }

        if (SaysTheOpposite().IsMatch(title) && keys.Any(Bare().IsMatch))
        {
            throw InputException.In(place, $"by its name, {Phrase.List(levels)} could be meant either way", Remedy);
        }

        if (keys.Order().SequenceEqual(["1", "2"]))
        {
            notices.Warn($"{place} has 1 and 2, so 2 was taken as the event, as R does. --event 1 says otherwise.");
            return [.. keys.Select(key => key == "2")];
        }

        string[] unknown = levels.Pick(keys.IndicesWhere(key => Meaning(key) is null));
        return unknown.Length == 0
            ? [.. keys.Select(key => Meaning(key) == true)]
            : throw InputException.In(place, $"it is not clear whether {Phrase.List(unknown)} is an event", Remedy);
    }

    /// <summary>The columns of numbers that look like censored times, each with the column of its events.</summary>
    public static IEnumerable<(Trait Time, Trait Events)> CensoredTimes(IReadOnlyList<Trait> traits)
    {
        static bool HoldsEvents(Trait trait) =>
            trait.Labels.Levels.Count == 2
            && EventTitle().IsMatch(trait.Name)
            && trait.Labels.Levels.Select(LabelSpelling.Key).All(key => key == "2" || Meaning(key) is not null);
        Trait[] events = [.. traits.Where(HoldsEvents)];

        // OS_MONTHS goes with OS_STATUS, and t.dmfs with e.dmfs.
        static string[] Words(Trait trait) => NoLetters().Split(trait.Name.ToUpperInvariant());
        Trait EventsOf(Trait time) =>
            events.MaxBy(candidate =>
                (Endpoint(candidate.Name) == Endpoint(time.Name), Words(candidate).Intersect(Words(time)).Count())
            )!;
        return traits
            .Where(trait => events.Length > 0 && trait.IsNumeric && TimeTitle().IsMatch(trait.Name))
            .Select(time => (time, EventsOf(time)));
    }

    /// <summary>Whether two columns that nobody named are surely one outcome, with no guess at its event.</summary>
    public static bool ArePlain(Trait time, Trait events) =>
        Endpoint(time.Name) == Endpoint(events.Name) && !events.Labels.Levels.Select(LabelSpelling.Key).Contains("2");

    // A title that names none is of overall survival.
    private static string Endpoint(string title) =>
        OtherEndpoint().Match(title).Value.ToUpperInvariant() switch
        {
            "RELAPS" or "RECUR" => "RFS",
            "PROGRESS" => "PFS",
            string other => other,
        };

    // Denials go first: "no recurrence" and "disease-free" hold the words of events. A code must agree with its word.
    private static bool? Meaning(string key)
    {
        if (Coded().Match(key) is { Success: true } coded)
        {
            bool byCode = coded.Groups[1].Value == "1";
            return Meaning(coded.Groups[2].Value) == !byCode ? null : byCode;
        }

        if (SaysBoth().IsMatch(key))
        {
            return null;
        }

        if (Censored().IsMatch(key))
        {
            return false;
        }

        return Happened().IsMatch(key) && !Denial().IsMatch(key) ? true : null;
    }

    [GeneratedRegex(@"^(NEVER|NOT|DEAD|DIED)\b.*FREE$|^ALIVE WITH\b|^NO (DATA|INFO|FOLLOW)")]
    private static partial Regex SaysBoth();

    [GeneratedRegex(@"^(0|N|F|FALSE|NED)$|^(NO|NOT|NON)(\b|_)|FREE$|^(ALIVE|LIVING|CENSORED|LOST)\b")]
    private static partial Regex Censored();

    [GeneratedRegex(@"^(1|Y|T|YES|TRUE|DOD)$|^(DEAD|DEATH|DIED|DECEASED|EXPIRED|EVENT|RELAPS|RECURR|PROGRESS)")]
    private static partial Regex Happened();

    [GeneratedRegex(@"^([01])\s*[:=]\s*(.*)$")]
    private static partial Regex Coded();

    [GeneratedRegex(
        @"(?<![A-Z])(NOT?|NONE|NEVER|ABSENT|NEGATIVE|FALSE|UNKNOWN|UNLIKELY|EXCLUDED|RULED OUT|OTHER|UNRELATED|FREE)(?![A-Z])"
    )]
    private static partial Regex Denial();

    [GeneratedRegex(@"^(\d|Y|N|T|F|YES|NO|TRUE|FALSE)$")]
    private static partial Regex Bare();

    [GeneratedRegex(
        @"cens|cnsr|alive|living|surviv(ed|or|ing)|remission|free(?!.*(surviv|event))|(?<![a-z])(no|not|non|without)([\W_]|(?-i:[A-Z])|event|rec|rel|prog|dea)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SaysTheOpposite();

    [GeneratedRegex(
        @"event|dea[dt]|died|vital|cens|alive|relaps|recur|^status$|fustat|surv|"
            + "(?<![a-z])(os|dss|[dpre]m?f[si])(?![a-z])",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex EventTitle();

    [GeneratedRegex(
        @"^(?!age).*(surviv|follow|futime|(time|days|months).?to.|(?<![a-z])(os|dss|fu|[dpre]m?f[si])(?![a-z]))"
            + "|^(time|days|months|years)(.?(days|months|years))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeTitle();

    [GeneratedRegex("relaps|recur|progress|(?<![a-z])(dss|[dpre]m?f[si])(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex OtherEndpoint();

    [GeneratedRegex("[^A-Z]+")]
    private static partial Regex NoLetters();
}
