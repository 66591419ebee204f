namespace Mssvae.Shared.Tables;

/// <summary>Where a path leads, so that two ways to one file compare as equal.</summary>
internal static class RealPath
{
    private static readonly StringComparison Comparison = OperatingSystem.IsLinux()
        ? StringComparison.Ordinal
        : StringComparison.OrdinalIgnoreCase;

    /// <summary>With every symbolic link followed. Its last parts need not exist.</summary>
    public static string Of(string path) =>
        Followed(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)), linksLeft: 40);

    public static bool AreSame(string first, string second) => Of(first).Equals(Of(second), Comparison);

    public static bool IsInside(string path, string folder) =>
        Of(path).StartsWith(Of(folder) + Path.DirectorySeparatorChar, Comparison);

    // A link's target is relative to the folder in which the link really lies. A loop of links leads to no file.
    private static string Followed(string path, int linksLeft)
    {
        if (Path.GetDirectoryName(path) is not string parent)
        {
            return path;
        }

        string folder = Followed(parent, linksLeft);
        string own = Path.Combine(folder, Path.GetFileName(path));
        return linksLeft > 0 && new FileInfo(own).LinkTarget is string target
            ? Followed(Path.TrimEndingDirectorySeparator(Path.GetFullPath(target, folder)), linksLeft - 1)
            : own;
    }
}
