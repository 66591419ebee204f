using System.CommandLine;
using System.CommandLine.Parsing;

namespace Mssvae.Shared.CommandLine;

/// <summary>Runs a program's commands, and turns every failure into one message and an exit code.</summary>
public static class CommandRunner
{
    public const int Failed = 1;
    public const int BadInput = 2;

    public static int Run(RootCommand root, string[] arguments)
    {
        // Response files are off: a path or a column may start with @.
        ParseResult parsed = root.Parse(
            arguments.Length == 0 ? ["--help"] : arguments,
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            string faults = string.Join(" ", parsed.Errors.Select((ParseError error) => error.Message).Distinct());
            return Report($"{faults} Run with --help for the usage.", BadInput);
        }

        try
        {
            return parsed.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
            );
        }
        catch (Exception exception)
        {
            return (exception is AggregateException many ? many.Flatten().InnerExceptions[0] : exception) switch
            {
                InputException fault => Report(fault.Message, BadInput),
                Exception fault
                and (IOException or UnauthorizedAccessException or OperationCanceledException or ArithmeticException) =>
                    Report(fault.Message, Failed),
                OutOfMemoryException => Report(
                    "Out of memory. Use fewer genes or samples, or a larger machine.",
                    Failed
                ),
                Exception defect => Report($"This is a defect; please report it. {defect}", Failed),
            };
        }
    }

    private static int Report(string message, int exitCode)
    {
        Console.Error.WriteLine(
            $"Error: {string.Join(Environment.NewLine, message.Split('\n').Select(Phrase.Printable))}"
        );
        return exitCode;
    }
}
