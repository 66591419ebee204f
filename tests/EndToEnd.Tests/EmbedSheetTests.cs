namespace Mssvae.EndToEnd.Tests;

/// <summary>Where `embed` finds the groups when it is given --batch and no --group.</summary>
public sealed class EmbedSheetTests : IDisposable
{
    private static readonly string Sheet = Checkout.File("tests/Fixtures/format-1/sheet.tsv");
    private readonly TempFolder _folder = new();

    [Fact]
    public void Embed_BatchAlone_StillUsesTheSheetsGroupColumn() =>
        Assert.Equal(TsvTable.Read(Sheet).Text("group"), GroupsEmbeddedWith(Sheet));

    [Fact]
    public void Embed_BatchAlone_NeedsNoGroupColumn()
    {
        var sheet = _folder.Write("sheet.tsv", File.ReadAllText(Sheet).Replace("\tgroup\t", "\tnote\t"));

        Assert.Equal(["", "", "", "", "", ""], GroupsEmbeddedWith(sheet));
    }

    public void Dispose() => _folder.Dispose();

    private IEnumerable<string> GroupsEmbeddedWith(string sheet)
    {
        var model = Fixture.Model("gaussian");
        var output = _folder["factors.tsv"];
        Tool.Infer("embed", model, $"{model}.samples.tsv", "--samples", sheet, "--batch", "batch", "--out", output)
            .Succeeded();
        return TsvTable.Read(output).Text("group");
    }
}
