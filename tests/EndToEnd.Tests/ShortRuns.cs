using System.Runtime.CompilerServices;

namespace Mssvae.EndToEnd.Tests;

/// <summary>These tests start a thousand short processes, several at a time.</summary>
internal static class ShortRuns
{
    [ModuleInitializer]
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Usage",
        "CA2255",
        Justification = "It is for this suite's own processes."
    )]
    public static void SpareTheCores()
    {
        // Optimising a method again seldom pays within a second, and an idle thread that spins takes another test's core.
        Environment.SetEnvironmentVariable("DOTNET_TC_CallCountingDelayMs", "0x200");
        Environment.SetEnvironmentVariable("GOMP_SPINCOUNT", "0");
    }
}
