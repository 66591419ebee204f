using System.Text.Json;
using Mssvae.Shared.Tables;

namespace Mssvae.Shared.Models;

/// <summary>
/// Reads each file that model.json lists exactly once, so that the bytes used are the bytes whose hash was checked.
/// </summary>
internal sealed class VerifiedFolder
{
    private const string Restore = "Copy the model folder again from its source";
    private readonly string _folder;
    private readonly Dictionary<string, byte[]> _contents = [];

    public VerifiedFolder(string folder)
    {
        if (!Directory.Exists(folder))
        {
            throw InputException.In(folder, "no such folder", "Give a folder that `mssvae-train fit` wrote");
        }

        _folder = folder;
        byte[] manifest = Read(ModelFiles.Manifest);
        ManifestHash = ModelFiles.Sha256(manifest);
        Manifest = Parse(manifest);
        foreach ((string name, string hash) in Manifest.Files)
        {
            _contents[name] = ReadVerified(name, hash);
        }
    }

    public ModelManifest Manifest { get; }

    public string ManifestHash { get; }

    private string ManifestPath => Path.Combine(_folder, ModelFiles.Manifest);

    public bool Has(string name) => _contents.ContainsKey(name);

    public byte[] Content(string name)
    {
        Require(_contents.ContainsKey(name), $"it has no hash for {name}");
        return _contents[name];
    }

    public TsvTable Table(string name) => TsvTable.Parse(Content(name), Path.Combine(_folder, name));

    public T Tensors<T>(string name, Func<NamedTensors, T> read)
    {
        try
        {
            return read(NamedTensors.Parse(Content(name)));
        }
        catch (Exception fault) when (fault is not (InputException or OutOfMemoryException))
        {
            throw Damaged(name, fault);
        }
    }

    public void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw InputException.In(ManifestPath, $"the file is damaged: {fault}", Restore);
        }
    }

    private InputException Damaged(string name, Exception fault) =>
        InputException.In(Path.Combine(_folder, name), $"the file is damaged ({fault.Message})", Restore, fault);

    private static bool IsPlainFileName(string name) =>
        name.Length > 0 && name[0] != '.' && !name.AsSpan().ContainsAny("/\\:\0");

    private ModelManifest Parse(byte[] json)
    {
        try
        {
            using JsonDocument document = JsonDocument.Parse(json);
            RequireKnownFormat(document.RootElement.GetProperty("formatVersion").GetInt32());
            ModelManifest manifest = document.Deserialize<ModelManifest>(ModelManifest.Json)!;

            // The serializer checks properties for null, but not the items of lists.
            bool holdsNull =
                manifest.Programs.Contains(null)
                || manifest.Groups.Contains(null)
                || manifest.Batches.Contains(null)
                || manifest.Covariates.Contains(null)
                || manifest.Extensions.Contains(null);
            Require(!holdsNull, "a list holds null");
            return manifest;
        }
        catch (Exception exception)
            when (exception is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw Damaged(ModelFiles.Manifest, exception);
        }
    }

    private void RequireKnownFormat(int format)
    {
        if (format > ModelManifest.CurrentFormat)
        {
            throw InputException.In(
                ManifestPath,
                $"the model has format version {format}, and version {ModelManifest.ThisProductVersion} "
                    + $"of this program reads formats up to {ModelManifest.CurrentFormat}",
                "Install a newer release"
            );
        }

        Require(format >= 1, $"there is no format version {format}");
    }

    private byte[] ReadVerified(string name, string hash)
    {
        Require(IsPlainFileName(name), $"it lists {Phrase.Quote(name)}, which is not a file in the folder");
        byte[] content = Read(name);
        if (ModelFiles.Sha256(content) != hash)
        {
            throw InputException.In(
                Path.Combine(_folder, name),
                $"the file is damaged or was changed: its SHA-256 is not the one in {ModelFiles.Manifest}",
                Restore
            );
        }

        return content;
    }

    private byte[] Read(string name)
    {
        FileInfo file = new(Path.Combine(_folder, name));
        try
        {
            if (file.LinkTarget is not null)
            {
                throw InputException.In(
                    file.ToString(),
                    "this is a link, and a model's files must lie in its folder",
                    "Replace the link with a copy of the file"
                );
            }

            // A pipe or a device has no length, and reading it might never end.
            if (file.Exists && file.Length > 0)
            {
                return File.ReadAllBytes(file.FullName);
            }

            // A model may have no programs to list.
            if (file.Exists && name == ModelFiles.Programs)
            {
                return [];
            }

            throw InputException.In(
                file.ToString(),
                "the file is missing or empty",
                $"Check that this is a model folder. {Restore}"
            );
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(file.ToString(), $"cannot be read ({exception.Message})", Restore, exception);
        }
    }
}
