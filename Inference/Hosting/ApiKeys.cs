using System.Security.Cryptography;
using System.Text;

namespace Mssvae.Inference.Hosting;

/// <summary>The keys that callers may present, held as hashes so that every comparison takes the same time.</summary>
internal sealed class ApiKeys(IReadOnlyList<(string Name, byte[] Hash)> keys)
{
    private const int ShortestKey = 16;
    private const string Scheme = "Bearer ";
    private const string Remedy =
        "Write one key per line, such as the output of `openssl rand -hex 32`, with an optional name before it";

    private static readonly char[] Blanks = [' ', '\t'];

    public static ApiKeys Load(string path)
    {
        if (!File.Exists(path))
        {
            throw InputException.In("--api-keys-file", "no such file", "Give the path of a file, never a key itself");
        }

        List<(string Name, byte[] Hash)> keys = [];
        foreach ((int index, string line) in File.ReadLines(path).Index())
        {
            string[] words = line.Split(Blanks, StringSplitOptions.RemoveEmptyEntries);
            bool blankOrComment = words.Length == 0 || words[0].StartsWith('#');
            if (!blankOrComment)
            {
                keys.Add(ParseKey(words, path, lineNumber: index + 1));
            }
        }

        if (keys.Count == 0)
        {
            throw InputException.In(path, "it holds no key", Remedy);
        }

        return new ApiKeys(keys);
    }

    /// <summary>The name of the key in the request's Authorization or X-Api-Key header, or null.</summary>
    public string? Identify(IHeaderDictionary headers)
    {
        byte[] presented = Hash(PresentedKey(headers));

        // The loop never ends early, so that its time does not tell which key matched.
        string? caller = null;
        foreach ((string name, byte[] hash) in keys)
        {
            caller = CryptographicOperations.FixedTimeEquals(presented, hash) ? name : caller;
        }

        return caller;
    }

    /// <param name="words">KEY, or NAME KEY.</param>
    private static (string Name, byte[] Hash) ParseKey(string[] words, string path, int lineNumber)
    {
        string key = words[^1];
        if (words.Length > 2 || key.Length < ShortestKey)
        {
            string fault = $"a key needs {ShortestKey} characters or more, and no spaces";
            throw InputException.In($"{path}, line {lineNumber}", fault, Remedy);
        }

        string name = words.Length == 2 ? words[0] : $"key-{lineNumber}";
        return (name, Hash(key));
    }

    private static string PresentedKey(IHeaderDictionary headers)
    {
        string authorization = headers.Authorization.ToString();
        if (authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return authorization[Scheme.Length..];
        }

        return headers["x-api-key"].ToString();
    }

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));
}
