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
}
