using Mssvae.Shared.Genes;

namespace Mssvae.Inference.Tests;

public class GeneIndexTests
{
    private const string Tp53 = "ENSG00000141510",
        Mx1 = "ENSG00000157601";

    [Theory]
    [InlineData(Tp53 + ".11", Tp53 + ".18", 0)]
    [InlineData(Tp53, Tp53 + ".18", 0)]
    [InlineData("TP53", " tp53", 0)]
    [InlineData(Tp53 + ".11", "TP53", 1)]
    [InlineData("TP53", Tp53 + ".18", 1)]
    public void Align_OtherSpelling_FindsTheGene(string modelled, string given, int translated)
    {
        var alignment = new GeneIndex([Mx1, modelled]).Align(["other", given]);
        Assert.Equal([-1, 1], alignment.Targets);
        Assert.Equal([0], alignment.Missing);
        Assert.Equal(translated, alignment.Translated);
    }

    [Fact]
    public void Align_DotInASymbol_IsNoVersion() =>
        Assert.Equal([-1], new GeneIndex(["RP11-34P13.7"]).Align(["RP11-34P13.8"]).Targets);

    [Fact]
    public void Align_SymbolOfSeveralModelledGenes_IsAmbiguousBothWays()
    {
        var ids = Shared.Genes.GeneIds.Translations("HLA-A").Take(2).ToArray();
        Assert.Equal(["HLA-A"], new GeneIndex(ids).Align(["HLA-A"]).Ambiguous);
        Assert.Equal(ids, new GeneIndex(["HLA-A"]).Align(ids).Ambiguous);
        Assert.Equal([0], new GeneIndex(["HLA-A"]).Align(ids).Missing);
    }

    [Fact]
    public void Align_ExactIdBesideItsSymbol_TakesTheId() =>
        Assert.Equal([-1, 0], new GeneIndex([Tp53, Mx1]).Align(["TP53", Tp53]).Targets);

    [Fact]
    public void Align_RepeatedGene_UsesNeitherCopy()
    {
        var alignment = new GeneIndex(["a", "b"]).Align(["a", "b", "a"]);
        Assert.Equal([-1, 1, -1], alignment.Targets);
        Assert.Equal(["a"], alignment.Repeated);
    }
}
