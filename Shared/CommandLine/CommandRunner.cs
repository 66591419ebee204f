using System.CommandLine;
using System.CommandLine.Invocation;
using System.Runtime.InteropServices;
using Mssvae.Shared.Native;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.CommandLine;

/// <summary>Runs a program's commands, and turns every failure into one message and an exit code.</summary>
public static class CommandRunner
{
    public const int Failed = 1;
    public const int BadInput = 2;
    internal const int SomeRefused = 3;

    public static int Run(RootCommand root, string[] arguments)
    {
        Console.SetError(new StandardError(Console.Error));
        using PosixSignalRegistration terminated = PartialFiles.RemovedOn(PosixSignal.SIGTERM);
        using PosixSignalRegistration interrupted = PartialFiles.RemovedOn(PosixSignal.SIGINT);
        int exitCode = Invoke(root, arguments);

        // A warning may have been among what was lost.
        return exitCode == 0 && StandardError.Lost > 0 ? Failed : exitCode;
    }

    private static int Invoke(RootCommand root, string[] arguments)
    {
        // Response files are off: a path or a column may start with @.
        ParserConfiguration parsing = new() { ResponseFileTokenReplacer = null };
        ParseResult parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, parsing);
        if (parsed.Action is ParseErrorAction)
        {
            string faults = string.Join(" ", parsed.Errors.Select(error => error.Message).Distinct());
            return Report($"{faults} Run with --help for the usage.", BadInput);
        }

        try
        {
            return parsed.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
            );
        }
        catch (AggregateException several)
        {
            return Report(several.Flatten().InnerExceptions[0]);
        }
        catch (Exception exception)
        {
            return Report(exception);
        }
    }

    private static int Report(Exception failure)
    {
        if (failure is InputException)
        {
            return Report(failure.Message, BadInput);
        }

        if (failure is RefusedSamplesException)
        {
            return Report(failure.Message, SomeRefused);
        }

        if (NativeFailures.Explain(failure) is PlatformException explained)
        {
            return Report(explained.Message, Failed);
        }

        if (failure is IOException or UnauthorizedAccessException or OperationCanceledException or ArithmeticException)
        {
            return Report(failure.Message, Failed);
        }

        return Report($"This is a defect; please report it. {failure}", Failed);
    }

    private static int Report(string message, int exitCode)
    {
        IEnumerable<string> lines = message.Split('\n').Select(Phrase.Printable);
        Console.Error.WriteLine($"Error: {string.Join(Environment.NewLine, lines)}");
        return exitCode;
    }
}
