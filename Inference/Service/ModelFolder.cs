using Mssvae.Inference.Engine;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Service;

/// <summary>A place where a model should be.</summary>
/// <param name="Stamp">Changes whenever one of its files does.</param>
internal sealed record ModelFolder(ModelKey Key, string FullPath, string Stamp)
{
    // Passes over hidden entries and unreadable folders such as lost+found, which must not stop the scan.
    private static readonly EnumerationOptions Readable = new()
    {
        IgnoreInaccessible = true,
        AttributesToSkip = FileAttributes.Hidden,
    };

    /// <summary>
    /// The root itself if it holds a model's files; else each NAME/ that does, and each NAME/VERSION/.
    /// </summary>
    public static ModelFolder[] Find(string root)
    {
        DirectoryInfo top = new(Path.TrimEndingDirectorySeparator(Path.GetFullPath(root)));
        if (HoldsModelFiles(top))
        {
            return [At(top, top.Name, version: "")];
        }

        return [.. Subfolders(top).SelectMany(Versions)];
    }

    private static IEnumerable<ModelFolder> Versions(DirectoryInfo named)
    {
        if (HoldsModelFiles(named))
        {
            return [At(named, named.Name, version: "")];
        }

        return Subfolders(named).Select(version => At(version, named.Name, version.Name));
    }

    private static ModelFolder At(DirectoryInfo folder, string name, string version)
    {
        string stamp = string.Join(';', Files(folder).Concat(Controls.Files(folder.FullName)).Select(StampOf).Order());
        return new ModelFolder(new ModelKey(name, version), folder.FullName, stamp);
    }

    // With the mode in it, a folder that was refused as unreadable is tried again after a chmod.
    private static string StampOf(FileInfo file)
    {
        // A mounted file is replaced behind a link whose own time stays.
        FileInfo real = file.LinkTarget is null ? file : new FileInfo(RealPath.Of(file.FullName));
        return real.Exists ? $"{file.Name},{real.Length},{real.UnixFileMode},{real.LastWriteTimeUtc.Ticks}" : file.Name;
    }

    private static bool HoldsModelFiles(DirectoryInfo folder) =>
        Files(folder).Any(file => file.Name == ModelFiles.Manifest || ModelFiles.Served.Contains(file.Name));

    private static IEnumerable<FileInfo> Files(DirectoryInfo folder) => folder.EnumerateFiles("*", Readable);

    private static IEnumerable<DirectoryInfo> Subfolders(DirectoryInfo folder) =>
        folder.EnumerateDirectories("*", Readable);
}
