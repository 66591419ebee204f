using Mssvae.Inference.Engine;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>The models being served. A new one is loaded, checked and warmed up before it takes its predecessor's place.</summary>
internal sealed class ModelRegistry(string root, EngineOptions options, ILogger<ModelRegistry> log)
{
    private readonly Lock _swap = new();
    private readonly Dictionary<(string Name, string Version), (string Stamp, string? Refusal)> _tried = [];

    // By name, with the highest version first.
    private ServedModel[] _models = [];
    private string[] _namesOnDisk = [];

    public IReadOnlyList<ModelIdentity> Identities => [.. _models.Select(model => model.Identity)];

    public int RefusedCount { get; private set; }

    /// <summary>The caller disposes the model when its call ends.</summary>
    /// <param name="wanted">Empty, NAME, or NAME/VERSION.</param>
    public ServedModel Hold(string wanted)
    {
        string[] parts = wanted.Split('/', 2);
        lock (_swap)
        {
            string Served() =>
                Phrase.List(_models.Select(model => $"{model.Identity.Name}/{model.Identity.Version}".TrimEnd('/')));
            string[] names = [.. _models.Select(model => model.Identity.Name).Distinct()];

            // A name whose folder is gone, such as a staging copy's, does not make an empty request ambiguous.
            string? name =
                wanted.Length > 0 ? parts[0]
                : (names.Length > 1 ? [.. names.Intersect(_namesOnDisk)] : names) is [string only] ? only
                : null;
            return name is null
                ? throw Faults.Invalid($"Several models are served. Set the request's model to one of {Served()}.")
                : _models
                    .FirstOrDefault(model =>
                        model.Identity.Name == name && (parts.Length == 1 || model.Identity.Version == parts[1])
                    )
                    ?.Hold()
                    ?? throw Faults.NotFound($"There is no model {Phrase.Quote(wanted)}. The server has {Served()}.");
        }
    }

    public void LoadFirst()
    {
        if (Directory.Exists(root))
        {
            Scan();
        }

        if (_models.Length == 0)
        {
            throw new InputException(
                _tried.Values.Select(attempt => attempt.Refusal).FirstOrDefault()
                    ?? $"{root}: there is no model here. Give a folder that `mssvae-train fit` wrote, or one that holds such folders as NAME/VERSION/."
            );
        }
    }

    /// <summary>Polls, since change notices do not work on network file systems.</summary>
    public async Task ReloadAsync(TimeSpan interval, CancellationToken stopping)
    {
        using PeriodicTimer timer = new(interval);
        using CancellationTokenRegistration stop = stopping.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            try
            {
                Scan();
            }
            catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
            {
                // A folder vanished while it was being listed. What is loaded serves on, and the next scan sees the outcome.
            }
        }
    }

    private void Scan()
    {
        ModelFolder[] folders = ModelFolder.Find(root);
        _namesOnDisk = [.. folders.Select(folder => folder.Name)];
        foreach (
            ModelFolder folder in folders.Where(folder =>
                _tried.GetValueOrDefault((folder.Name, folder.Version)).Stamp != folder.Stamp
            )
        )
        {
            _tried[(folder.Name, folder.Version)] = (folder.Stamp, TryLoad(folder));
        }

        // A name's last version outlives its folder, so that replacing it by deleting and copying drops no request.
        bool IsPresent(ServedModel model) =>
            folders.Any(folder => (folder.Name, folder.Version) == (model.Identity.Name, model.Identity.Version));
        foreach (
            ServedModel gone in _models
                .Where(model =>
                    !IsPresent(model)
                    && _models.Any(other => other.Identity.Name == model.Identity.Name && IsPresent(other))
                )
                .ToArray()
        )
        {
            Swap(gone, null);
            log.ModelUnloaded(gone.Identity.Name, gone.Identity.Version);
        }

        Array.ForEach([.. _tried.Keys.Except(folders.Select(folder => (folder.Name, folder.Version)))], key =>
            _tried.Remove(key)
        );
        RefusedCount = _tried.Values.Count(attempt => attempt.Refusal is not null);
    }

    // Returns the reason for a refusal.
    private string? TryLoad(ModelFolder folder)
    {
        ServedModel? current = _models.FirstOrDefault(model =>
            (model.Identity.Name, model.Identity.Version) == (folder.Name, folder.Version)
        );
        ModelEngine? engine = null;
        try
        {
            StoredModel stored = StoredModel.Load(folder.Path);
            if (stored.Hash != current?.Identity.Sha256)
            {
                engine = new ModelEngine(stored, options);
                engine.WarmUp();
                Swap(current, new ServedModel(folder.Name, folder.Version, engine));
                log.ModelLoaded(folder.Name, folder.Version, stored.Hash);
            }

            return null;
        }
        catch (Exception exception)
        {
            // Whatever is wrong with one folder must not stop the others from being served.
            engine?.Dispose();
            string reason =
                exception is InputException
                    ? exception.Message
                    : $"{folder.Path}: the model does not run ({exception.Message}). Copy the folder again from its source.";
            log.ModelRefused(folder.Name, folder.Version, reason);
            return reason;
        }
    }

    private void Swap(ServedModel? leaving, ServedModel? arriving)
    {
        lock (_swap)
        {
            _models =
            [
                .. _models
                    .Append(arriving)
                    .OfType<ServedModel>()
                    .Where(model => model != leaving)
                    .OrderBy(model => model.Identity.Name, StringComparer.Ordinal)
                    .ThenByDescending(model => ModelFolder.SortKey(model.Identity.Version), StringComparer.Ordinal),
            ];
        }

        leaving?.Dispose();
    }
}
