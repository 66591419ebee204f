using Mssvae.Shared.Tables;

namespace Mssvae.Training.Output;

/// <summary>
/// The place of a model folder, claimed before training. The folder appears there whole, by a rename, or not at all.
/// </summary>
internal sealed class Destination : IDisposable
{
    // What a fit writes, and what file browsers and workflow engines leave beside it.
    private static readonly string[] KnownEntries =
    [
        .. ModelFiles.Served,
        .. ModelFiles.Unserved,
        ".DS_Store",
        ".snakemake_timestamp",
    ];

    private readonly FileStream _claim;
    private readonly bool _force;

    public Destination(string path, bool force, bool resume)
    {
        if (path.Length == 0)
        {
            throw new InputException("--out is empty. Name the model folder.");
        }

        Folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        _force = force;
        RequireNothingForeign(path);
        if (!force && !resume)
        {
            RequireNoEarlierFit();
        }

        try
        {
            Directory.CreateDirectory(Parent);
            _claim = Claim();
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

    private string Parent => Path.GetDirectoryName(Folder)!;

    // Where the new model is written, and where the one that it replaces waits to be deleted.
    private string Staging => Sibling("partial");

    private string Replaced => Sibling("old");

    public InputException Occupied() =>
        InputException.In(Folder, "a model is there already", "Choose another --out, or add --force to replace it");

    /// <summary>
    /// Has the files written beside the destination, moves them in, and only then removes the checkpoint.
    /// </summary>
    public void Publish(Action<string> write)
    {
        try
        {
            PartialFiles.Add(Staging);
            write(Directory.CreateDirectory(Staging).FullName);
            MoveExistingAside();
            Directory.Move(Staging, Folder);
        }
        catch (Exception exception) when (IsWriteFailure(exception))
        {
            string cause = exception.GetBaseException().Message.TrimEnd('.');
            throw new IOException(
                $"{Folder} could not be written ({cause}). "
                    + "The checkpoint is kept: make room, then add --resume to the same command.",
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

    private static bool IsWriteFailure(Exception exception) =>
        exception is IOException or UnauthorizedAccessException or InputException { InnerException: IOException };

    // Hidden, so that a server that watches the parent folder passes them over.
    private string Sibling(string ending) => Path.Combine(Parent, $".{Path.GetFileName(Folder)}.{ending}");

    private string[] ForeignEntries()
    {
        if (!Directory.Exists(Folder))
        {
            return [];
        }

        IEnumerable<FileSystemInfo> entries = new DirectoryInfo(Folder).EnumerateFileSystemInfos();
        return [.. entries.Select(entry => entry.Name).Except(KnownEntries)];
    }

    private void RequireNothingForeign(string path)
    {
        string[] foreign = ForeignEntries();
        bool isRoot = Path.GetDirectoryName(Folder) is null;
        bool isReplaceable = !File.Exists(Folder) && !isRoot && Folder != Environment.CurrentDirectory;
        bool isEmptyOrModel = !IsOccupied || (HoldsModel && foreign.Length == 0);
        if (isReplaceable && isEmptyOrModel)
        {
            return;
        }

        string contents = foreign.Length > 0 ? $": it holds {Phrase.List(foreign)}" : "";
        throw InputException.In(
            path,
            $"this exists and is not a model folder alone{contents}",
            "Choose a new name for --out; --force replaces only what a fit wrote"
        );
    }

    private void RequireNoEarlierFit()
    {
        if (HoldsModel)
        {
            throw Occupied();
        }

        if (File.Exists(CheckpointPath))
        {
            throw InputException.In(
                CheckpointPath,
                "an unfinished fit left this checkpoint",
                "Add --resume to go on with it, or --force to start afresh"
            );
        }
    }

    // A lock that keeps other fits out until this one ends.
    private FileStream Claim() =>
        new(
            Sibling("lock"),
            FileMode.OpenOrCreate,
            FileAccess.Write,
            FileShare.None,
            bufferSize: 0,
            FileOptions.DeleteOnClose
        );

    // Checks again, as the folder may have changed during training.
    private void MoveExistingAside()
    {
        if (!Directory.Exists(Folder))
        {
            return;
        }

        bool mayReplace = !IsOccupied || (_force && ForeignEntries().Length == 0);
        if (!mayReplace)
        {
            throw Occupied();
        }

        Directory.Move(Folder, Replaced);
    }

    private void RecoverFromKill()
    {
        if (Directory.Exists(Replaced) && !Directory.Exists(Folder))
        {
            Directory.Move(Replaced, Folder);
        }

        string[] leftovers = [Replaced, Staging];
        foreach (string leftover in leftovers.Where(Directory.Exists))
        {
            Directory.Delete(leftover, recursive: true);
        }

        string partialCheckpoints = $"{Path.GetFileName(CheckpointPath)}.*.partial";
        foreach (string file in Directory.GetFiles(Parent, partialCheckpoints))
        {
            File.Delete(file);
        }
    }
}
