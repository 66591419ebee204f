using Mssvae.Inference.Engine;
using Mssvae.Shared.Native;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>
/// Keeps the served models in step with their folders. A new one is loaded, checked and warmed up before it takes its
/// predecessor's place.
/// </summary>
internal sealed class ModelRegistry(string root, EngineOptions options, ILogger<ModelRegistry> log)
{
    private readonly ServedModels _served = new();
    private readonly Dictionary<ModelKey, Attempt> _attempts = [];

    public IReadOnlyList<ModelIdentity> Identities => [.. _served.All.Select(model => model.Identity)];

    /// <summary>For what they have counted. A caller that scores must hold one.</summary>
    public IReadOnlyList<ServedModel> Served => _served.All;

    public int RefusedCount { get; private set; }

    /// <inheritdoc cref="ServedModels.Hold"/>
    public ServedModel Hold(string wanted) => _served.Hold(wanted);

    /// <summary>Fails unless at least one model loads.</summary>
    public void LoadFirst()
    {
        if (Directory.Exists(root))
        {
            Scan();
        }

        if (_served.All.Count > 0)
        {
            return;
        }

        string? firstRefusal = _attempts.Values.FirstOrDefault()?.Refusal;
        if (firstRefusal is not null)
        {
            throw new InputException(firstRefusal);
        }

        throw InputException.In(
            root,
            "there is no model here",
            "Give a folder that `mssvae-train fit` wrote, or one that holds such folders as NAME/VERSION/"
        );
    }

    /// <summary>Looks at the folders once. Only one thread may do so at a time.</summary>
    public void Reload()
    {
        try
        {
            Scan();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            // A folder vanished while it was being listed. What is loaded serves on, and the next scan sees the
            // outcome.
        }
    }

    private static string Reason(ModelFolder folder, Exception exception)
    {
        if (exception is InputException or PlatformException)
        {
            return exception.Message;
        }

        return $"{folder.FullPath}: the model does not run ({exception.Message}). "
            + "Copy the folder again from its source.";
    }

    private void Scan()
    {
        ModelFolder[] folders = ModelFolder.Find(root);
        _served.NamesOnDisk = [.. folders.Select(folder => folder.Key.Name)];
        foreach (ModelFolder folder in folders)
        {
            if (IsNewOrChanged(folder))
            {
                _attempts[folder.Key] = TryLoad(folder);
            }
        }

        HashSet<ModelKey> onDisk = [.. folders.Select(folder => folder.Key)];
        UnloadDeletedVersions(onDisk);
        ForgetDeletedFolders(onDisk);
        RefusedCount = _attempts.Values.Count(attempt => attempt.Refusal is not null);
    }

    private bool IsNewOrChanged(ModelFolder folder) => _attempts.GetValueOrDefault(folder.Key)?.Stamp != folder.Stamp;

    private Attempt TryLoad(ModelFolder folder)
    {
        try
        {
            Load(folder);
            return new Attempt(folder.Stamp, Refusal: null);
        }
        catch (Exception exception)
        {
            // Whatever is wrong with one folder must not stop the others from being served.
            string reason = Reason(folder, exception);
            log.ModelRefused(folder.Key.Name, folder.Key.Version, reason);
            return new Attempt(folder.Stamp, reason);
        }
    }

    private void Load(ModelFolder folder)
    {
        ServedModel? current = _served.Find(folder.Key.Name, folder.Key.Version);
        StoredModel stored = StoredModel.Load(folder.FullPath);
        if (stored.Hash == current?.Identity.Sha256)
        {
            // It serves on whatever its controls now say, but a restart would refuse it.
            Controls.Check(current.Engine);

            return;
        }

        _served.Swap(leaving: current, arriving: Prepare(folder.Key, stored));
        log.ModelLoaded(folder.Key.Name, folder.Key.Version, stored.Hash);
    }

    private ServedModel Prepare(ModelKey key, StoredModel stored)
    {
        ModelEngine engine = new(stored, options);
        try
        {
            engine.WarmUp();
            Controls.Check(engine);

            return new ServedModel(key, engine);
        }
        catch
        {
            engine.Dispose();
            throw;
        }
    }

    // A name's last version outlives its folder, so that replacing it by deleting and copying drops no request.
    private void UnloadDeletedVersions(HashSet<ModelKey> onDisk)
    {
        IReadOnlyList<ServedModel> loaded = _served.All;
        IEnumerable<ServedModel> present = loaded.Where(model => onDisk.Contains(model.Key));
        HashSet<string> namesWithAVersionPresent = [.. present.Select(model => model.Key.Name)];
        foreach (ServedModel model in loaded)
        {
            bool deleted = !onDisk.Contains(model.Key);
            if (deleted && namesWithAVersionPresent.Contains(model.Key.Name))
            {
                _served.Swap(leaving: model, arriving: null);
                log.ModelUnloaded(model.Key.Name, model.Key.Version);
            }
        }
    }

    // A folder that comes back is then loaded again, even if its files are as they were.
    private void ForgetDeletedFolders(HashSet<ModelKey> onDisk)
    {
        ModelKey[] deleted = [.. _attempts.Keys.Except(onDisk)];
        foreach (ModelKey key in deleted)
        {
            _attempts.Remove(key);
        }
    }

    /// <summary>The last try at loading a folder.</summary>
    /// <param name="Refusal">Null if it loaded.</param>
    private sealed record Attempt(string Stamp, string? Refusal);
}
