using Grpc.Core;
using Mssvae.Inference.Service;
using Mssvae.Shared.Scoring;

namespace Mssvae.Inference.Tests;

/// <summary>Each test changes the folders and asks for one scan, so none waits for a timer.</summary>
public sealed class ModelRegistryTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly RecordingLog<ModelRegistry> _log = new();
    private readonly ModelRegistry _registry;

    public ModelRegistryTests() =>
        _registry = new ModelRegistry(_folder["models"], new EngineOptions(DeviceChoice.Cpu, Threads: 1), _log);

    private string[] Served => [.. _registry.Identities.Select(model => $"{model.Name}/{model.Version}".TrimEnd('/'))];

    [Fact]
    public void Hold_NameAlone_GivesTheHighestVersionInNaturalOrder()
    {
        Start("blood/v1.9", "blood/v1.10");

        Assert.Equal("blood/v1.10", Answering("blood"));
        Assert.Equal("blood/v1.9", Answering("blood/v1.9"));
        Assert.Equal(StatusCode.NotFound, RefusalOf("blood/v2").StatusCode);
    }

    [Fact]
    public void Hold_NoNameAmongSeveral_IsRefusedWithTheChoices()
    {
        Start("blood/1", "liver");

        var refusal = RefusalOf("");

        Assert.Equal(StatusCode.InvalidArgument, refusal.StatusCode);
        Assert.Contains("'blood/1', 'liver'", refusal.Detail);
    }

    [Fact]
    public void Hold_NoNameAfterAStagingCopyIsMovedIntoPlace_IsNotAmbiguous()
    {
        Start("blood/1", "a-staging-copy");

        Directory.Move(Place("a-staging-copy"), Place("blood/2"));
        _registry.Reload();

        Assert.Contains("a-staging-copy", Served);
        Assert.Equal("blood/2", Answering(""));
    }

    [Fact]
    public void Reload_LastVersionDeleted_ServesUntilAnotherLoads()
    {
        Start("blood/1");

        Delete("blood");
        _registry.Reload();
        Assert.Equal("blood/1", Answering(""));

        _folder.Write("models/blood/2/model.json", "{");
        _registry.Reload();
        Assert.Equal("blood/1", Answering(""));

        Add("blood/2");
        _registry.Reload();
        Assert.Equal(["blood/2"], Served);
    }

    [Fact]
    public void Reload_LastVersionDeleted_IsNotUnloadedForAnotherName()
    {
        Start("blood/1", "liver/1");

        Delete("blood");
        _registry.Reload();

        Assert.Equal("blood/1", Answering("blood"));
    }

    [Fact]
    public void Reload_VersionMovedAwayAndBack_IsLoadedAgain()
    {
        Start("blood/1", "blood/2");

        Directory.Move(Place("blood/2"), _folder["aside"]);
        _registry.Reload();
        Assert.Equal(["blood/1"], Served);

        Directory.Move(_folder["aside"], Place("blood/2"));
        _registry.Reload();
        Assert.Equal(["blood/2", "blood/1"], Served);
    }

    [Fact]
    public void Reload_ModelReplacedInPlace_LetsACallInFlightFinishOnTheOldOne()
    {
        Start("blood");
        using var inFlight = _registry.Hold("blood");

        Add("blood", likelihood: "gaussian");
        _registry.Reload();

        using var later = _registry.Hold("blood");
        Assert.Equal(Likelihood.Gaussian, later.Engine.Model.Manifest.Likelihood);
        Assert.Equal(["blood"], Served);
        float[] counts = [.. inFlight.Engine.Model.Genes.Select(_ => 30f)];
        var sample = new SampleInput("s", new SampleValues(null, counts));
        Assert.False(inFlight.Engine.RunBlock([new(sample, inFlight.OwnOrder)], default)[0].IsRefused);
    }

    [Fact]
    public void Reload_ChangeThatLeavesTheModelAsItWas_KeepsTheLoadedOne()
    {
        Start("blood");
        using var before = _registry.Hold("blood");

        _folder.Write("models/blood/notes.txt", "validated");
        _registry.Reload();

        using var after = _registry.Hold("blood");
        Assert.Same(before, after);
    }

    [Fact]
    public void Reload_ModelDamagedInPlace_ServesOnAndWarnsOnce()
    {
        Start("blood");

        _folder.Write("models/blood/decoder.onnx", "half a file");
        _registry.Reload();
        _registry.Reload();

        Assert.Equal("blood", Answering(""));
        Assert.Contains("decoder.onnx", Assert.Single(Logged("Refused")));
        Assert.Equal(1, _registry.RefusedCount);
    }

    [Fact]
    public void Reload_GraphOfAnotherModel_IsRefusedThoughItsHashIsListed()
    {
        Start("blood/1");
        var decoder = Path.Combine(Add("blood/2"), ModelFiles.Decoder);
        var manifest = Place("blood/2/model.json");
        var ownHash = ModelFiles.Sha256(decoder);

        File.Copy(Path.Combine(Fixture("gaussian"), ModelFiles.Decoder), decoder, overwrite: true);
        File.WriteAllText(manifest, File.ReadAllText(manifest).Replace(ownHash, ModelFiles.Sha256(decoder)));
        _registry.Reload();

        Assert.Equal(["blood/1"], Served);
        Assert.Contains("the graph does not have the genes", Assert.Single(Logged("Refused")));
    }

    [Fact]
    public void Reload_RefusedFolderDeleted_IsNoLongerCounted()
    {
        _folder.Write("models/blood/2/model.json", "{");
        Start("blood/1");
        Assert.Equal(1, _registry.RefusedCount);

        Delete("blood/2");
        _registry.Reload();

        Assert.Equal(0, _registry.RefusedCount);
    }

    [Fact]
    public void LoadFirst_HiddenFolders_AreIgnored()
    {
        Start("blood/1", "blood/.2", ".staging");

        Assert.Equal(["blood/1"], Served);
        Assert.Equal(0, _registry.RefusedCount);
    }

    [Fact]
    public void Reload_HiddenFileInARefusedFolder_DoesNotHaveItTriedAgain()
    {
        _folder.Write("models/blood/2/model.json", "{");
        Start("blood/1");

        _folder.Write("models/blood/2/.decoder.onnx.partial", "still being copied");
        _registry.Reload();

        Assert.Single(Logged("Refused"));
    }

    [SkippableFact]
    public void Scan_UnreadableFolder_StopsNeitherTheStartNorAReload()
    {
        Add("blood/1");
        var unreadable = Add("lost+found");

        FilePermissions.WhileUnreadable(unreadable, () =>
        {
            _registry.LoadFirst();
            Add("blood/2");
            _registry.Reload();
        });

        Assert.Equal(["blood/2", "blood/1"], Served);
    }

    [SkippableFact]
    public void Reload_AfterOnlyAFilesModeChanged_TriesTheRefusedFolderAgain()
    {
        Start("blood/1");
        var decoder = Path.Combine(Add("blood/2"), ModelFiles.Decoder);
        FilePermissions.WhileUnreadable(decoder, _registry.Reload);
        Assert.Contains("cannot be read", Assert.Single(Logged("Refused")));

        _registry.Reload();

        Assert.Equal("blood/2", Answering(""));
        Assert.Equal(0, _registry.RefusedCount);
    }

    [Fact]
    public void Reload_FolderGoneWhenItIsListed_ServesOnAndRecovers()
    {
        Start("blood/1");

        Directory.Delete(_folder["models"], recursive: true);
        _registry.Reload();
        Assert.Equal("blood/1", Answering(""));

        Add("blood/2");
        _registry.Reload();
        Assert.Equal(["blood/2"], Served);
    }

    [Fact]
    public void Reload_FolderGoneBetweenListingAndLoading_IsRefusedAndThenForgotten()
    {
        Start("blood/1");
        Add("blood/2");
        Add("blood/3");

        // The two are listed in either order. Once the first has loaded, the other goes.
        _log.OnLine = line =>
        {
            _log.OnLine = null;
            Delete(line.Contains("blood/2") ? "blood/3" : "blood/2");
        };
        _registry.Reload();
        Assert.Equal(2, Served.Length);
        Assert.Contains("no such folder", Assert.Single(Logged("Refused")));

        _registry.Reload();
        Assert.Equal(2, Served.Length);
        Assert.Equal(0, _registry.RefusedCount);
    }

    [Fact]
    public void LoadFirst_NothingThatLoads_SaysWhy()
    {
        Assert.Contains("there is no model here", Assert.Throws<InputException>(_registry.LoadFirst).Message);

        _folder.Write("models/blood/model.json", "{");

        Assert.Contains("model.json: the file is damaged", Assert.Throws<InputException>(_registry.LoadFirst).Message);
    }

    public void Dispose() => _folder.Dispose();

    private static string Fixture(string likelihood) => Checkout.File($"tests/Fixtures/format-1/{likelihood}");

    private string Place(string model) => _folder[$"models/{model}"];

    private string Add(string model, string likelihood = "nb") =>
        _folder.CopyFolder(Fixture(likelihood), $"models/{model}");

    private void Delete(string model) => Directory.Delete(Place(model), recursive: true);

    private void Start(params string[] models)
    {
        foreach (var model in models)
        {
            Add(model);
        }

        _registry.LoadFirst();
    }

    /// <summary>The name and version of the model that a request would reach.</summary>
    private string Answering(string wanted)
    {
        using var model = _registry.Hold(wanted);
        return model.Key.ToString();
    }

    private Status RefusalOf(string wanted) => Assert.Throws<RpcException>(() => _registry.Hold(wanted)).Status;

    private IEnumerable<string> Logged(string firstWord) =>
        _log.Lines.Where(line => line.StartsWith(firstWord, StringComparison.Ordinal));
}
