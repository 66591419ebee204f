using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Tests;

public class SheetTests : Reading
{
    [Theory]
    [InlineData("sample\tgroup\nb\tHC\nextra\tHC\n3-Breast\tcase\n")]
    [InlineData("Cohort of 2024\n\nSample ; GROUP \nB; HC\n 3-breast ;case\n")]
    [InlineData("sample,group,\n3-Breast,case,F\nb,HC,M\n")]
    [InlineData("group,id\ncase,X3.Breast\nHC,b\n")]
    [InlineData("\"group\" \"age\"\n\"3-Breast\" \"case\" 50\n\"b\" \"HC\" NA\n")]
    [InlineData("file,group\n/runs/3-Breast.bam,case\nb.counts.txt,HC\nb.counts.txt,HC\n")]
    public void Lookup_JoinsByName(string text) =>
        Assert.Equal(["case", "HC", null], Lookup(text, "3-Breast", "b", "absent"));

    [Fact]
    public void Lookup_NumbersThatLostTheirZeros_AreMatched() =>
        Assert.Equal(["1", "2"], Lookup("sample,group\n1010,2\n1005,1\n", "01005", "X01010"));

    [Fact]
    public void Lookup_SpellingThatFitsTwoSamples_MatchesNeither() =>
        Assert.Equal([null, null, "y"], Lookup("sample,group\na.1,x\nb,y\n", "a-1", "a_1", "b"));

    [Theory]
    [InlineData("sample,disease\nb,x\n", "'disease'")]
    [InlineData("sample,group\nb,x\nb,y\n", "'x', 'y'")]
    [InlineData("sample,group\nc,x\n", "none of the matrix's samples")]
    public void Lookup_Unusable_NamesTheCause(string text, string cause) =>
        AssertRefused(() => Lookup(text, "b"), cause);

    private string[] Lookup(string text, params string[] samples) =>
        SheetReader.Read(Folder.Write("sheet", text), "group", new(), Notices).Lookup("group", samples, Notices);
}
