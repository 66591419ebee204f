namespace Mssvae.Shared;

/// <summary>Pieces of messages, built so that users' text cannot flood or drive a terminal.</summary>
public static class Phrase
{
    private const int LongestName = 60;
    private const int ListedNames = 8;

    public static string Quote(string name) =>
        $"'{Printable(name.Length > LongestName ? name[..LongestName] + "…" : name)}'";

    /// <summary>The first few names, and how many more there are.</summary>
    public static string List(IEnumerable<string> names)
    {
        string[] all = [.. names];
        string listed = string.Join(", ", all.Take(ListedNames).Select(Quote));
        return all.Length == 0 ? "none"
            : all.Length > ListedNames ? $"{listed} and {all.Length - ListedNames:N0} more"
            : listed;
    }

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public static string Percent(double share) => $"{100 * share:0.#}%";

    public static string Printable(string text) =>
        text.Any(char.IsControl)
            ? string.Concat(text.Select(c => char.IsControl(c) ? $"\\x{(int)c:x2}" : c.ToString()))
            : text;
}
