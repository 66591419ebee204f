using System.CommandLine;
using System.CommandLine.Parsing;
using System.Numerics;

namespace Mssvae.Shared.CommandLine;

/// <summary>Options that check their own values. An option that is not given reads as null.</summary>
public static class Flags
{
    public static Option<string> Text(string name, string valueName, string description, bool required = false) =>
        new(name)
        {
            Description = description,
            HelpName = valueName,
            Required = required,
        };

    internal static Option<string[]> Several(string name, string valueName, string description) =>
        new(name) { Description = $"{description} May be given several times.", HelpName = valueName };

    public static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    public static Option<T?> Number<T>(string name, T least, T most, string description)
        where T : struct, INumber<T> =>
        new(name)
        {
            Description = description,
            HelpName = "N",
            CustomParser = result =>
            {
                string text = result.Tokens[0].Value;
                if (T.TryParse(text, null, out T value) && value >= least && value <= most)
                {
                    return value;
                }

                result.AddError($"{name} takes a number from {least} to {most}, not {Phrase.Quote(text)}.");
                return null;
            },
        };

    /// <summary>A fixed count of positive numbers, apart or joined by commas.</summary>
    public static Option<T[]?> Numbers<T>(string name, int count, T most, string description)
        where T : struct, INumber<T> =>
        new(name)
        {
            Description = description,
            HelpName = string.Join(' ', Enumerable.Repeat("N", count)),
            Arity = new ArgumentArity(1, count),
            AllowMultipleArgumentsPerToken = true,
            CustomParser = result =>
            {
                IEnumerable<string> texts = result.Tokens.SelectMany(token => token.Value.Split(','));

                // What is no number becomes zero, and is refused as that is.
                T[] values = [.. texts.Select(text => T.TryParse(text, null, out T value) ? value : T.Zero)];
                if (values.Length == count && values.All(value => value > T.Zero && value <= most))
                {
                    return values;
                }

                result.AddError($"{name} takes {count} positive numbers up to {most}.");
                return null;
            },
        };

    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        Dictionary<string, T> choices = Enum.GetValues<T>().ToDictionary(Spelling, StringComparer.OrdinalIgnoreCase);
        return new(name)
        {
            Description = description,
            HelpName = string.Join('|', choices.Keys),
            CustomParser = result =>
            {
                string text = result.Tokens[0].Value;
                if (choices.TryGetValue(text, out T value))
                {
                    return value;
                }

                result.AddError($"{name} takes {string.Join(" or ", choices.Keys)}, not {Phrase.Quote(text)}.");
                return null;
            },
        };
    }

    /// <summary>How a choice is written in flags, tables and model.json.</summary>
    public static string Spelling<T>(this T choice)
        where T : struct, Enum => Phrase.Of(choice);

    /// <summary>
    /// A positional path. A mistyped flag is refused here, where it would otherwise pass for a file name.
    /// </summary>
    public static Argument<T> Paths<T>(string name, string description)
    {
        Argument<T> argument = new(name)
        {
            Description = description,
            Arity = typeof(T).IsArray ? ArgumentArity.OneOrMore : ArgumentArity.ExactlyOne,
        };
        argument.Validators.Add(RefuseUnknownFlag);
        return argument;
    }

    private static void RefuseUnknownFlag(ArgumentResult result)
    {
        Token? flag = result.Tokens.FirstOrDefault(token => token.Value.StartsWith("--", StringComparison.Ordinal));
        if (flag is not null)
        {
            result.AddError($"Unknown option {Phrase.Quote(flag.Value)}.");
        }
    }
}
