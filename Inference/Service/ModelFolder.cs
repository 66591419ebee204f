using System.Text.RegularExpressions;

namespace Mssvae.Inference.Service;

/// <summary>A place where a model should be.</summary>
/// <param name="Stamp">Changes whenever one of its files does.</param>
internal sealed partial record ModelFolder(string Name, string Version, string Path, string Stamp)
{
    // Passes over hidden entries and unreadable folders such as lost+found, which must not stop the scan.
    private static readonly EnumerationOptions Readable = new()
    {
        IgnoreInaccessible = true,
        AttributesToSkip = FileAttributes.Hidden,
    };

    /// <summary>The root itself if it holds a model's files; else each NAME/ that does, and each NAME/VERSION/.</summary>
    public static ModelFolder[] Find(string root)
    {
        static bool IsModel(DirectoryInfo folder) =>
            folder
                .EnumerateFiles("*", Readable)
                .Any(file => file.Name == ModelFiles.Manifest || ModelFiles.Served.Contains(file.Name));
        static IEnumerable<DirectoryInfo> Inside(DirectoryInfo folder) => folder.EnumerateDirectories("*", Readable);
        static ModelFolder At(DirectoryInfo folder, string name, string version = "") =>
            new(
                name,
                version,
                folder.FullName,
                string.Join(
                    ';',
                    folder
                        .EnumerateFiles("*", Readable)
                        .Select(file => $"{file.Name},{file.Length},{file.UnixFileMode},{file.LastWriteTimeUtc.Ticks}")
                        .Order()
                )
            );
        DirectoryInfo top = new(System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(root)));
        return IsModel(top)
            ? [At(top, top.Name)]
            :
            [
                .. Inside(top)
                    .SelectMany(named =>
                        IsModel(named)
                            ? [At(named, named.Name)]
                            : Inside(named).Select(version => At(version, named.Name, version.Name))
                    ),
            ];
    }

    /// <summary>Sorts 10 after 9, and v1.10 after v1.9.</summary>
    public static string SortKey(string version) => Digits().Replace(version, digits => digits.Value.PadLeft(20, '0'));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
