namespace Mssvae.Shared.Text;

/// <summary>The characters that may stand between cells, and which of them a file uses.</summary>
internal static class Separators
{
    private const int ProbedCharacters = 1 << 18;
    private const int ProbedLines = 200;

    // In order of preference. Commas come late, as they may be decimal marks.
    private static readonly char[] Punctuation = ['\t', ';', ',', '|'];

    public static string Name(char separator) =>
        separator switch
        {
            '\t' => "tab",
            ';' => "semicolon",
            ',' => "comma",
            '|' => "bar",
            ' ' => "space",
            _ => throw new ArgumentOutOfRangeException(nameof(separator)),
        };

    public static char Find(string path, string? encoding)
    {
        string[] lines = FirstLines(path, encoding);
        foreach (char separator in Punctuation)
        {
            if (SplitsMostLines(separator, lines))
            {
                return separator;
            }
        }

        // The table is ragged, or a long preamble hides it.
        foreach (char separator in Punctuation)
        {
            if (CountsByLine(separator, lines).Length > 1)
            {
                return separator;
            }
        }

        bool hasSpaces = CountsByLine(' ', lines).Length > 0;
        return hasSpaces ? ' ' : '\t';
    }

    private static string[] FirstLines(string path, string? encoding)
    {
        using StreamReader text = TextDecoding.Open(path, encoding, new Notices());
        char[] head = new char[ProbedCharacters];
        int length = text.ReadBlock(head);
        string[] lines = new string(head, 0, length).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        bool lastMayBeCut = length == head.Length;
        if (lastMayBeCut && lines.Length > 1)
        {
            lines = lines[..^1];
        }

        return [.. lines.Where(MayHoldCells).Take(ProbedLines)];
    }

    // Blank lines, comments and Markdown fences say nothing about the table.
    private static bool MayHoldCells(string line)
    {
        string content = line.Trim();
        return content.Length > 0 && content[0] is not ('#' or '%' or '`');
    }

    // A tab need only be there. The others occur in prose too, so the lines must agree on their number.
    private static bool SplitsMostLines(char separator, string[] lines)
    {
        int[] counts = CountsByLine(separator, lines);
        int splitLines = separator == '\t' ? counts.Length : MostThatAgree(counts);
        return 2 * splitLines >= lines.Length;
    }

    private static int MostThatAgree(int[] counts) =>
        counts.Length == 0 ? 0 : counts.CountBy(count => count).Max(tally => tally.Value);

    /// <summary>How often the separator occurs in each line that has it.</summary>
    private static int[] CountsByLine(char separator, string[] lines) =>
        [.. lines.Select(line => CountOutsideQuotes(separator, line)).Where(count => count > 0)];

    private static int CountOutsideQuotes(char separator, string line)
    {
        // The parts lie outside and inside quotes by turns.
        string[] parts = line.Split('"');
        int count = 0;
        for (int part = 0; part < parts.Length; part += 2)
        {
            count += parts[part].AsSpan().Count(separator);
        }

        return count;
    }
}
