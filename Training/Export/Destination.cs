namespace Mssvae.Training.Export;

/// <summary>The place of a model folder, claimed before training. The folder appears there whole, by a rename, or not at all.</summary>
internal sealed class Destination : IDisposable
{
    private readonly FileStream _claim;
    private readonly bool _force;

    public Destination(string path, bool force, bool resume)
    {
        (Folder, _force) = (path.Length > 0 ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)) : throw new InputException("--out is empty. Name the model folder."), force);
        if (File.Exists(Folder) || Path.GetDirectoryName(Folder) is null || Folder == Environment.CurrentDirectory || (IsOccupied && !HoldsModel))
        {
            throw InputException.In(path, "this exists and is not a model folder", "Choose a new name for --out; --force replaces only models");
        }

        if (!force && !resume && (HoldsModel || File.Exists(CheckpointPath)))
        {
            throw HoldsModel ? Occupied() : InputException.In(CheckpointPath, "an unfinished fit left this checkpoint", "Add --resume to go on with it, or --force to start afresh");
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Folder)!);
            _claim = new FileStream(Sibling("lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(path, $"cannot be written ({exception.Message.TrimEnd('.')})", "Choose a place that you can write to and that no other fit is using", exception);
        }

        RecoverFromKill();
    }

    public string Folder { get; }

    public string CheckpointPath => $"{Folder}.checkpoint";

    public bool HoldsModel => File.Exists(Path.Combine(Folder, ModelFiles.Manifest));

    private bool IsOccupied => Directory.Exists(Folder) && Directory.EnumerateFileSystemEntries(Folder).Any();

    public InputException Occupied() => InputException.In(Folder, "a model is there already", "Choose another --out, or add --force to replace it");

    /// <summary>Has the files written beside the destination, moves them in, and only then removes the checkpoint.</summary>
    public void Publish(Action<string> write)
    {
        (string staging, string old) = (Sibling("partial"), Sibling("old"));
        try
        {
            write(Directory.CreateDirectory(staging).FullName);
            if (Directory.Exists(Folder))
            {
                Directory.Move(Folder, _force || !IsOccupied ? old : throw Occupied());
            }

            Directory.Move(staging, Folder);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or InputException { InnerException: IOException })
        {
            throw new IOException($"{Folder} could not be written ({exception.GetBaseException().Message.TrimEnd('.')}). The checkpoint is kept: make room, then add --resume to the same command.", exception);
        }
        finally
        {
            RecoverFromKill();
        }

        File.Delete(CheckpointPath);
    }

    public void Dispose() => _claim.Dispose();

    // Hidden, so that a server that watches the parent folder passes them over.
    private string Sibling(string ending) => Path.Combine(Path.GetDirectoryName(Folder)!, $".{Path.GetFileName(Folder)}.{ending}");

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

        Array.ForEach(Directory.GetFiles(Path.GetDirectoryName(Folder)!, $"{Path.GetFileName(CheckpointPath)}.*.partial"), File.Delete);
    }
}
