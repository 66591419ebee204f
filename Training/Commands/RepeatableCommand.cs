using System.CommandLine;

namespace Mssvae.Training.Commands;

/// <summary>A command line as a shell would take it again.</summary>
internal static class RepeatableCommand
{
    public static string Of(ParseResult arguments, Option[] without)
    {
        List<string> words = ["mssvae-train"];
        for (int position = 0; position < arguments.Tokens.Count; position++)
        {
            string token = arguments.Tokens[position].Value;
            Option? omitted = Array.Find(without, option => option.Name == token);
            if (omitted is null)
            {
                words.Add(Quoted(token));
            }
            else if (omitted is not Option<bool>)
            {
                // Its value goes with it.
                position++;
            }
        }

        return Phrase.Printable(string.Join(' ', words));
    }

    public static string Quoted(string word)
    {
        bool isPlain = word.All(character => char.IsLetterOrDigit(character) || "-_./,:+".Contains(character));
        return isPlain ? word : $"'{word.Replace("'", "'\\''")}'";
    }
}
