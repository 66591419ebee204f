using System.Runtime.CompilerServices;

namespace Mssvae.Training.Tests;

internal static class TestHardware
{
    // Another project's tests run beside these, and two threads are slower than one when the other core is busy.
    [ModuleInitializer]
    public static void Prepare() => Hardware.Prepare(threads: 1);
}
