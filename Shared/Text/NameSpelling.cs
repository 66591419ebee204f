using System.Text;

namespace Mssvae.Shared.Text;

/// <summary>The one spelling in which the names of genes, samples and groups are compared across files.</summary>
internal static class NameSpelling
{
    private const string Invisible = "\0\ufeff\u200b";

    private static readonly (char Accent, string Plain, string Accented)[] Letters =
    [
        ('\u0300', "AEIOUaeiou", "ÀÈÌÒÙàèìòù"),
        ('\u0301', "AEIOUYCNSZaeiouycnsz", "ÁÉÍÓÚÝĆŃŚŹáéíóúýćńśź"),
        ('\u0302', "AEIOUaeiou", "ÂÊÎÔÛâêîôû"),
        ('\u0303', "ANOano", "ÃÑÕãñõ"),
        ('\u0308', "AEIOUaeiouy", "ÄËÏÖÜäëïöüÿ"),
        ('\u030a', "AUau", "ÅŮåů"),
        ('\u030c', "CENRSZcenrsz", "ČĚŇŘŠŽčěňřšž"),
        ('\u0327', "CScs", "ÇŞçş"),
    ];

    /// <summary>The spelling of a name, which is refused if it is too long or would break a table.</summary>
    public static string Checked(ReadOnlySpan<char> text, string place)
    {
        string name = Of(text);
        Limits.Require(place, name.Length, Limits.NameCharacters, "characters in a name");
        if (name.Any(IsForbidden))
        {
            throw InputException.In(
                place,
                $"the name {Phrase.Quote(name)} holds a tab, a line break or another control character",
                "Remove it, and check that this is a text table"
            );
        }

        return name;
    }

    /// <summary>As <see cref="Checked"/>, for text that may never be used as a name.</summary>
    public static string Of(ReadOnlySpan<char> text)
    {
        string trimmed = text.Trim().Trim(Invisible).ToString();
        return Ascii.IsValid(trimmed) ? trimmed : Composed(trimmed);
    }

    private static bool IsForbidden(char character) =>
        char.IsControl(character) || character is '\ufffe' or '\uffff' or '\u2028' or '\u2029';

    // macOS stores é as e and an accent. string.Normalize needs ICU, which many servers lack, so common Latin letters
    // are composed here.
    private static string Composed(string name)
    {
        foreach ((char accent, string plain, string accented) in Letters)
        {
            if (!name.Contains(accent))
            {
                continue;
            }

            for (int letter = 0; letter < plain.Length; letter++)
            {
                name = name.Replace($"{plain[letter]}{accent}", $"{accented[letter]}");
            }
        }

        return name;
    }
}
