namespace Mssvae.Shared.Tables;

/// <summary>A file that appears, or replaces its predecessor, only once it is whole.</summary>
public static class OutputFile
{
    public static void Write(string path, Action<Stream> write)
    {
        if (path == "-")
        {
            using Stream standardOutput = Console.OpenStandardOutput();
            write(standardOutput);
            return;
        }

        string partial = $"{path}.{Environment.ProcessId}.partial";
        PartialFiles.Add(partial);
        FileStream file = Create(path, partial);
        try
        {
            using (file)
            {
                write(file);
                file.Flush(flushToDisk: true);
            }

            File.Move(partial, path, overwrite: true);
        }
        catch (Exception exception) when (IsWriteFailure(exception))
        {
            throw new IOException(
                $"{path}: writing failed ({exception.Message}). Check the free space and run the command again.",
                exception
            );
        }
        finally
        {
            PartialFiles.Remove(partial);
        }
    }

    public static void RequireNotAnInput(string output, IEnumerable<string?> inputs)
    {
        // An empty path has no full form. Writing to it fails later.
        if (output.Length > 0 && inputs.Any(input => input?.Length > 0 && RealPath.AreSame(input, output)))
        {
            throw InputException.In(output, "this is also an input", "Choose another --out");
        }
    }

    public static void WriteTsv(string path, Action<TsvWriter> write, bool forSpreadsheets = false) =>
        Write(path, stream =>
        {
            using TsvWriter writer = new(stream, forSpreadsheets);
            write(writer);
        });

    // The second is how the runtime reports a limit on file size.
    private static bool IsWriteFailure(Exception exception) =>
        exception is IOException or ArgumentOutOfRangeException { ParamName: "value" };

    // Renaming over a device such as /dev/null would replace it.
    internal static bool IsDevice(string path) => Path.GetDirectoryName(Path.GetFullPath(path)) == "/dev";

    private static FileStream Create(string path, string partial)
    {
        if (path.Length == 0 || Directory.Exists(path) || IsDevice(path))
        {
            throw InputException.In(
                path,
                "this is not the name of a regular file",
                "Give a file name, or - for standard output"
            );
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            return new FileStream(partial, FileMode.Create, FileAccess.ReadWrite);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(
                path,
                $"cannot be written ({exception.Message})",
                "Choose a destination that you can write to",
                exception
            );
        }
    }
}
