namespace Mssvae.Training.Export;

/// <summary>The place of a model folder, claimed before training. The folder appears there whole, by a rename, or not at all.</summary>
internal sealed class Destination : IDisposable
{
    private readonly FileStream _claim;
    private readonly bool _force;

    public Destination(string path, bool force, bool resume)
    {
        (Folder, _force) = (
            path.Length > 0
                ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))
                : throw new InputException("--out is empty. Name the model folder."),
            force
        );
        if (
            File.Exists(Folder)
            || Path.GetDirectoryName(Folder) is null
            || Folder == Environment.CurrentDirectory
            || (IsOccupied && !HoldsModel)
            || ForeignEntries.Length > 0
        )
        {
            throw InputException.In(
                path,
                $"this exists and is not a model folder alone{(ForeignEntries.Length > 0 ? $": it holds {Phrase.List(ForeignEntries)}" : "")}",
                "Choose a new name for --out; --force replaces only what a fit wrote"
            );
        }

        if (!force && !resume && (HoldsModel || File.Exists(CheckpointPath)))
        {
            throw HoldsModel
                ? Occupied()
                : InputException.In(
                    CheckpointPath,
                    "an unfinished fit left this checkpoint",
                    "Add --resume to go on with it, or --force to start afresh"
                );
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Folder)!);
            _claim = new FileStream(
                Sibling("lock"),
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None,
                0,
                FileOptions.DeleteOnClose
            );
            RecoverFromKill();

            // A mount point cannot be renamed, and that must show now and not after training.
            if (Directory.Exists(Folder) && !IsOccupied)
            {
                Directory.Delete(Folder);
            }
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            _claim?.Dispose();
            throw InputException.In(
                path,
                $"cannot be written ({exception.Message.TrimEnd('.')})",
                "Choose a new folder inside one that you can write to, and that no other fit is using",
                exception
            );
        }
    }

    public string Folder { get; }

    public string CheckpointPath => $"{Folder}.checkpoint";

    public bool HoldsModel => File.Exists(Path.Combine(Folder, ModelFiles.Manifest));

    private bool IsOccupied => Directory.Exists(Folder) && Directory.EnumerateFileSystemEntries(Folder).Any();

    private string[] ForeignEntries =>
        Directory.Exists(Folder)
            ?
            [
                .. new DirectoryInfo(Folder)
                    .EnumerateFileSystemInfos()
                    .Select(entry => entry.Name)
                    .Except([.. ModelFiles.Served, .. ModelFiles.Unserved, ".DS_Store", ".snakemake_timestamp"]),
            ]
            : [];

    public InputException Occupied() =>
        InputException.In(Folder, "a model is there already", "Choose another --out, or add --force to replace it");

    /// <summary>Has the files written beside the destination, moves them in, and only then removes the checkpoint.</summary>
    public void Publish(Action<string> write)
    {
        (string staging, string old) = (Sibling("partial"), Sibling("old"));
        try
        {
            write(Directory.CreateDirectory(staging).FullName);
            if (Directory.Exists(Folder))
            {
                Directory.Move(Folder, !IsOccupied || (_force && ForeignEntries.Length == 0) ? old : throw Occupied());
            }

            Directory.Move(staging, Folder);
        }
        catch (Exception exception)
            when (exception
                    is IOException
                        or UnauthorizedAccessException
                        or InputException { InnerException: IOException }
            )
        {
            throw new IOException(
                $"{Folder} could not be written ({exception.GetBaseException().Message.TrimEnd('.')}). The checkpoint is kept: make room, then add --resume to the same command.",
                exception
            );
        }
        finally
        {
            RecoverFromKill();
        }

        File.Delete(CheckpointPath);
    }

    public void Dispose() => _claim.Dispose();

    // Hidden, so that a server that watches the parent folder passes them over.
    private string Sibling(string ending) =>
        Path.Combine(Path.GetDirectoryName(Folder)!, $".{Path.GetFileName(Folder)}.{ending}");

    private void RecoverFromKill()
    {
        if (Directory.Exists(Sibling("old")) && !Directory.Exists(Folder))
        {
            Directory.Move(Sibling("old"), Folder);
        }

        foreach (string leftover in ((string[])[Sibling("old"), Sibling("partial")]).Where(Directory.Exists))
        {
            Directory.Delete(leftover, recursive: true);
        }

        Array.ForEach(
            Directory.GetFiles(Path.GetDirectoryName(Folder)!, $"{Path.GetFileName(CheckpointPath)}.*.partial"),
            File.Delete
        );
    }
}
