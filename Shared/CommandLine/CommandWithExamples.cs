using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Mssvae.Shared.CommandLine;

/// <summary>A command whose help ends with examples.</summary>
public abstract class CommandWithExamples(string name, string description, params string[] examples)
    : Command(name, description)
{
    /// <summary>A root whose help shows each command's first example, and a command's help all of its own.</summary>
    public static RootCommand Root(string description, params CommandWithExamples[] commands)
    {
        RootCommand root = new(description);
        foreach (CommandWithExamples command in commands)
        {
            command.SetAction(command.Run);
            root.Add(command);
        }

        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        return root;
    }

    protected abstract void Run(ParseResult arguments);

    protected void AddOptions(params IEnumerable<Option> options)
    {
        foreach (Option option in options)
        {
            Add(option);
        }
    }

    private IReadOnlyList<string> Examples => examples;

    private sealed class HelpWithExamples(HelpAction usage) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            usage.Invoke(parseResult);
            IEnumerable<string> shown = ExamplesFor(parseResult.CommandResult.Command);
            IEnumerable<string> lines = shown.Select(example => $"  {RootCommand.ExecutableName} {example}");
            Console.WriteLine($"Examples:\n{string.Join('\n', lines)}");
            return 0;
        }

        private static IEnumerable<string> ExamplesFor(Command command)
        {
            if (command is CommandWithExamples subcommand)
            {
                return subcommand.Examples;
            }

            return command.Subcommands.OfType<CommandWithExamples>().Select(each => each.Examples[0]);
        }
    }
}
