using System.Security.Cryptography;
using System.Text;

namespace Mssvae.Inference.Hosting;

/// <summary>The keys that callers may present, held as hashes so that every comparison takes the same time.</summary>
internal sealed class ApiKeys((string Name, byte[] Hash)[] keys)
{
    private const int ShortestKey = 16;

    public static ApiKeys Load(string path)
    {
        const string Remedy =
            "Write one key per line, such as the output of `openssl rand -hex 32`, with an optional name before it";
        (string, byte[])[] keys =
        [
            .. (
                File.Exists(path)
                    ? File.ReadLines(path)
                    : throw InputException.In(
                        "--api-keys-file",
                        "no such file",
                        "Give the path of a file, never a key itself"
                    )
            )
                .Select(
                    (line, index) =>
                        (Line: index + 1, Words: line.Split((char[])[' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
                )
                .Where(entry => entry.Words is [[not '#', ..], ..])
                .Select(entry =>
                    entry.Words.Length <= 2 && entry.Words[^1].Length >= ShortestKey
                        ? (entry.Words.Length == 2 ? entry.Words[0] : $"key-{entry.Line}", Hash(entry.Words[^1]))
                        : throw InputException.In(
                            $"{path}, line {entry.Line}",
                            $"a key needs {ShortestKey} characters or more, and no spaces",
                            Remedy
                        )
                ),
        ];
        return keys.Length > 0 ? new ApiKeys(keys) : throw InputException.In(path, "it holds no key", Remedy);
    }

    /// <summary>The name of the key in the request's Authorization or X-Api-Key header, or null.</summary>
    public string? Identify(IHeaderDictionary headers)
    {
        const string Scheme = "Bearer ";
        string authorization = headers.Authorization.ToString();
        byte[] presented = Hash(
            authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
                ? authorization[Scheme.Length..]
                : headers["x-api-key"].ToString()
        );
        string? caller = null;
        foreach ((string name, byte[] hash) in keys)
        {
            caller = CryptographicOperations.FixedTimeEquals(presented, hash) ? name : caller;
        }

        return caller;
    }

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));
}
