using System.Text.Json;

namespace Mssvae.Shared;

/// <summary>Pieces of messages, built so that users' text cannot flood or drive a terminal.</summary>
public static class Phrase
{
    private const int LongestName = 60;
    private const int ListedNames = 8;

    public static string Quote(string name)
    {
        string shown = name.Length > LongestName ? $"{Head(name, LongestName)}…" : name;
        return $"'{Printable(shown)}'";
    }

    /// <summary>The text, cut with an ellipsis if it is longer than the given length.</summary>
    public static string Shorten(string text, int length) =>
        text.Length <= length ? text : $"{Head(text, length - 1).TrimEnd()}…";

    /// <summary>The first few names, and how many more there are.</summary>
    public static string List(IEnumerable<string> names)
    {
        string[] all = [.. names];
        if (all.Length == 0)
        {
            return "none";
        }

        string listed = string.Join(", ", all.Take(ListedNames).Select(Quote));
        return all.Length > ListedNames ? $"{listed} and {all.Length - ListedNames:N0} more" : listed;
    }

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>How a choice is written in flags, tables and model.json.</summary>
    internal static string Of(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    public static string Percent(double share) => $"{100 * share:0.#}%";

    public static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(Escaped)) : text;

    private static string Escaped(char character) =>
        char.IsControl(character) ? $"\\x{(int)character:x2}" : $"{character}";

    // Never ends in half of a surrogate pair, which no encoder could write.
    private static string Head(string text, int length) =>
        text[..(char.IsHighSurrogate(text[length - 1]) ? length - 1 : length)];
}
