using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Mssvae.Packaging;

/// <summary>Gathers the terms of the NuGet packages whose files a program ships.</summary>
internal static partial class Licences
{
    /// <summary>
    /// A folder for each package, with its licence texts and its .nuspec, which names the licence and the authors.
    /// </summary>
    /// <param name="assetsFile">The project.assets.json of the program's restore.</param>
    public static void Collect(string assetsFile, string folder)
    {
        JsonNode assets = JsonNode.Parse(File.ReadAllText(assetsFile))!;
        string[] caches = [.. assets["packageFolders"]!.AsObject().Select(cache => cache.Key)];
        foreach (string package in Packages(assets))
        {
            string source = caches.Select(cache => Path.Combine(cache, package)).First(Directory.Exists);
            string target = Directory.CreateDirectory(Path.Combine(folder, package.Replace('/', '-'))).FullName;
            foreach (string file in Directory.GetFiles(source).Where(file => Terms().IsMatch(Path.GetFileName(file))))
            {
                File.Copy(file, Path.Combine(target, Path.GetFileName(file)), overwrite: true);
            }
        }
    }

    // As NAME/VERSION in lower case. The runtime's packs are listed apart from the libraries.
    private static IEnumerable<string> Packages(JsonNode assets)
    {
        IEnumerable<string> libraries = assets["libraries"]!
            .AsObject()
            .Where(library => (string?)library.Value!["type"] == "package")
            .Select(library => (string)library.Value!["path"]!);
        JsonNode framework = assets["project"]!["frameworks"]!.AsObject().First().Value!;
        IEnumerable<string> packs = framework["downloadDependencies"]!.AsArray().Select(pack => PathOfPack(pack!));

        // The compiler does not ship.
        return libraries.Concat(packs.Where(pack => !pack.Contains(".crossgen2.")));
    }

    // Its version is a range of one, such as [10.0.1, 10.0.1].
    private static string PathOfPack(JsonNode pack)
    {
        string version = ((string)pack["version"]!).Trim('[', ']').Split(',')[0];
        return $"{(string)pack["name"]!}/{version}".ToLowerInvariant();
    }

    [GeneratedRegex(@"licen[cs]e|notice|\.nuspec$", RegexOptions.IgnoreCase)]
    private static partial Regex Terms();
}
