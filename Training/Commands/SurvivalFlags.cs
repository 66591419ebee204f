using System.CommandLine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Training.Commands;

/// <summary>How commands are told of a time to an event.</summary>
internal static class SurvivalFlags
{
    public static Option<string[]> Events() =>
        Flags.Several(
            "--event",
            "VALUE",
            "A value that means the event. Default: 1, yes, Dead, 1:DECEASED and the like."
        );

    /// <summary>A column's name may hold a comma itself.</summary>
    public static (string Time, string Event) TimeAndEvent(string pair, Func<string, bool> isColumn)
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
