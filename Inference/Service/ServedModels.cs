using System.Text.RegularExpressions;

namespace Mssvae.Inference.Service;

/// <summary>The loaded models, and which of them a request means. Calls use it while one thread changes it.</summary>
internal sealed partial class ServedModels
{
    // Keeps a model from being freed between a call's finding it and holding it.
    private readonly Lock _swap = new();
    private ServedModel[] _models = [];

    /// <summary>By name, with the highest version first. A later swap leaves the returned list as it is.</summary>
    public IReadOnlyList<ServedModel> All => _models;

    /// <summary>The names that had a folder at the last scan.</summary>
    public IReadOnlyList<string> NamesOnDisk { get; set; } = [];

    /// <summary>The caller disposes the model when its call ends.</summary>
    /// <param name="wanted">Empty, NAME, or NAME/VERSION.</param>
    public ServedModel Hold(string wanted)
    {
        string[] parts = wanted.Split('/', 2);
        string? version = parts.Length == 2 ? parts[1] : null;
        lock (_swap)
        {
            string name = wanted.Length == 0 ? OnlyName() : parts[0];
            ServedModel? model = Find(name, version);
            if (model is null)
            {
                throw Faults.NotFound($"There is no model {Phrase.Quote(wanted)}. The server has {Listing()}.");
            }

            return model.Hold();
        }
    }

    /// <param name="version">Null for the highest.</param>
    public ServedModel? Find(string name, string? version) =>
        _models.FirstOrDefault(model => model.Key.Name == name && (version is null || model.Key.Version == version));

    /// <summary>Takes one model out and puts one in, as a single step. Calls in flight finish on the old one.</summary>
    public void Swap(ServedModel? leaving, ServedModel? arriving)
    {
        lock (_swap)
        {
            List<ServedModel> models = [.. _models.Where(model => model != leaving)];
            if (arriving is not null)
            {
                models.Add(arriving);
            }

            _models =
            [
                .. models
                    .OrderBy(model => model.Key.Name, StringComparer.Ordinal)
                    .ThenByDescending(model => NaturalOrder(model.Key.Version), StringComparer.Ordinal),
            ];
        }

        leaving?.Dispose();
    }

    /// <summary>A key that sorts 10 after 9, and v1.10 after v1.9.</summary>
    private static string NaturalOrder(string version) =>
        Digits().Replace(version, digits => digits.Value.PadLeft(20, '0'));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    /// <summary>The name that a request with none stands for.</summary>
    private string OnlyName()
    {
        string[] names = [.. _models.Select(model => model.Key.Name).Distinct()];
        if (names.Length > 1)
        {
            // A name whose folder is gone, such as a staging copy's, does not make an empty request ambiguous.
            names = [.. names.Intersect(NamesOnDisk)];
        }

        if (names.Length != 1)
        {
            throw Faults.Invalid($"Several models are served. Set the request's model to one of {Listing()}.");
        }

        return names[0];
    }

    private string Listing() => Phrase.List(_models.Select(model => model.Key.ToString()));
}
