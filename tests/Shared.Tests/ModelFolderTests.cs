using Mssvae.Shared.Models;

namespace Mssvae.Shared.Tests;

public class ModelFolderTests : Reading
{
    public ModelFolderTests() => Folder.CopyFolder(Checkout.File("tests/Fixtures/format-1/nb"), "model");

    public static TheoryData<string> Served =>
        [.. StoredModel.Load(Checkout.File("tests/Fixtures/format-1/nb")).Manifest.Files.Keys];

    [Theory]
    [MemberData(nameof(Served))]
    public void Load_ChangedOrMissingFile_NamesIt(string name)
    {
        File.AppendAllText(Folder[$"model/{name}"], "\n");
        AssertRefused(Load, name, "SHA-256");
        File.Delete(Folder[$"model/{name}"]);
        AssertRefused(Load, name, "missing");
    }

    [Theory]
    [InlineData("\"formatVersion\": 1", "\"formatVersion\": 7", "format version 7")]
    [InlineData("\"programs.gmt\"", "\"../programs.gmt\"", "not a file in the folder")]
    [InlineData("\"programs.gmt\"", "\"/programs.gmt\"", "not a file in the folder")]
    [InlineData("\"name\": \"shared_1\"", "\"name\": \"shared_9\"", "model.json")]
    [InlineData("\"likelihood\": \"nb\"", "\"likelihood\": null", "model.json")]
    [InlineData("\"groups\": [", "\"groups\": [[", "model.json")]
    public void Load_EditedManifest_IsRefused(string before, string after, string cause)
    {
        Folder.Write("model/model.json", File.ReadAllText(Folder["model/model.json"]).Replace(before, after));
        AssertRefused(Load, cause);
    }

    [Fact]
    public void Load_LinkOutOfTheFolder_IsNotFollowed()
    {
        File.Move(Folder["model/encoder.onnx"], Folder["elsewhere"]);
        File.CreateSymbolicLink(Folder["model/encoder.onnx"], Folder["elsewhere"]);
        AssertRefused(Load, "encoder.onnx", "link");
    }

    [Fact]
    public void Load_WithoutPerSampleFiles_Works()
    {
        File.Delete(Folder["model/embeddings.tsv"]);
        File.Delete(Folder["model/run.json"]);
        Assert.Equal(120, Load().Genes.Count);
    }

    private StoredModel Load() => StoredModel.Load(Folder["model"]);
}
