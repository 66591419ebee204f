namespace Mssvae.Shared.Text;

/// <summary>
/// The files that the readers see: those on disk, and while an archive is being read, its own under its path as if it
/// were a folder.
/// </summary>
internal static class InputFiles
{
    private static readonly AsyncLocal<Mount?> Mounted = new();

    /// <param name="files">How to open each, by its path within the archive.</param>
    public static T WithArchive<T>(string archive, Dictionary<string, Func<Stream>> files, Func<T> read)
    {
        Mounted.Value = new Mount(
            files.ToDictionary(file => Path.GetFullPath(Path.Combine(archive, file.Key)), file => file.Value)
        );
        try
        {
            return read();
        }
        finally
        {
            Mounted.Value = null;
        }
    }

    public static bool IsFolder(string path) => Directory.Exists(path) || Within(path).Any();

    public static bool Exists(string path) => File.Exists(path) || InArchive(path) is not null;

    /// <summary>A folder's files, down to the given depth and in a fixed order. Hidden ones are left out.</summary>
    public static string[] In(string folder, int depth)
    {
        EnumerationOptions search = new() { RecurseSubdirectories = depth > 0, MaxRecursionDepth = depth };
        IEnumerable<string> files = Directory.Exists(folder)
            ? Directory.GetFiles(folder, "*", search)
            : Within(folder)
                .Where(parts => parts.Length <= depth + 1 && !parts.Any(part => part.StartsWith('.')))
                .Select(parts => Path.Combine([folder, .. parts]));
        return [.. files.Order(StringComparer.Ordinal)];
    }

    /// <summary>Opens the file's bytes for random access, any number of times.</summary>
    public static Func<Stream> Opener(string path) => InArchive(path) ?? (() => OpenOnDisk(path));

    private static Func<Stream>? InArchive(string path) =>
        Mounted.Value?.Files.GetValueOrDefault(Path.GetFullPath(path));

    // The parts of each mounted file's path below the folder.
    private static IEnumerable<string[]> Within(string folder)
    {
        if (Mounted.Value is not Mount mount)
        {
            return [];
        }

        string start = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)) + Path.DirectorySeparatorChar;
        return mount
            .Files.Keys.Where(path => path.StartsWith(start, StringComparison.Ordinal))
            .Select(path => path[start.Length..].Split(Path.DirectorySeparatorChar));
    }

    private static FileStream OpenOnDisk(string path)
    {
        if (!File.Exists(path))
        {
            throw InputException.In(path, "no such file", "Check the path");
        }

        try
        {
            FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 1 << 16);
            if (file.CanSeek)
            {
                return file;
            }

            file.Dispose();
            throw InputException.In(
                path,
                "this is a pipe, and the file must be read more than once",
                "Save it to a file first"
            );
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(path, $"cannot be read ({exception.Message})", "Check its permissions", exception);
        }
    }

    private sealed record Mount(Dictionary<string, Func<Stream>> Files);
}
