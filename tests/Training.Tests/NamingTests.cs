namespace Mssvae.Training.Tests;

public class NamingTests
{
    private static readonly string[] Human =
    [
        .. BuiltInData.Rows("mouse_genes.tsv.gz").Select(row => row[2]).Distinct().Where((_, gene) => gene % 4 == 0),
    ];

    [Theory]
    [InlineData("HBB HBA2 HBA1 SNCA", "Red blood cells (haemoglobin)")]
    [InlineData("FOSB EGR1 FOS DUSP1 CD69", "Immediate-early stress response")]
    [InlineData("XIST RPS4Y1 DDX3Y KDM5D UTY EIF1AY", "Y chromosome (sex)")]
    [InlineData("MT-ND1 MT-CO2 MT-CYB MT-ATP6", "Mitochondrial genes")]
    [InlineData("HIST1H4C HIST1H1C HIST1H2BK HIST1H3B HIST1H2AC", "Histones, chr6p22")]
    [InlineData("RAD21 SQLE PTK2 EIF3H DERL1 ATAD2 PUF60 CYC1 GRINA", "Chromosome 8q23–q24")]
    [InlineData("HBB GFAP CD3E ALB KRT5 INS", "HBB, GFAP, CD3E")]
    public void AProgram_IsCalledWhatItIs(string genes, string label) =>
        Assert.Equal(label, Label(Human, [], genes)[0].Label);

    [Theory]
    [InlineData(0, "Hba-a1 Hbb-bs Hbb-bt Hba-a2")]
    [InlineData(1, "ENSMUSG00000069919 ENSMUSG00000052305 ENSMUSG00000073940")]
    public void AMouseProgram_IsNamedThroughOrthologues(int column, string genes) =>
        Assert.StartsWith(
            "Red blood cells",
            Label([.. BuiltInData.Rows("mouse_genes.tsv.gz").Select(row => row[column])], [], genes)[0].Label
        );

    [Fact]
    public void TheUsersSets_GoFirst_AndALabelHasItsGenes()
    {
        var labelled = Label(Human, [new("Haemolysis", "", ["hbb", "HBA1", "ENSG00000188536"])], "HBB SNCA HBA2 HBA1");
        Assert.Equal("Haemolysis", labelled[0].Label);
        Assert.Equal(["HBB", "HBA2", "HBA1"], labelled[0].LabelGenes);
    }

    [Fact]
    public void ASetWhoseMarkersWereNotMeasured_NamesNothing()
    {
        GeneSet[] sets =
        [
            new("Kidney", "", ["NPHS1", "NPHS2", "PODXL"]),
            new("Kidney", "", ["VIM", "S100A4", "S100A6"]),
        ];
        string[] blood = [.. Human.Except(["NPHS1", "NPHS2", "PODXL"])];
        Assert.NotEqual("Kidney", Label(blood, sets, "VIM S100A4 S100A6")[0].Label);
    }

    [Fact]
    public void ProgramsOfOneName_AreToldApart() =>
        Assert.Equal(
            ["Interferon response: MX1", "Interferon response: IFIT1"],
            Label(Human, [], "MX1 OAS1 ISG15 RSAD2", "IFIT1 IFI44L IFI6 XAF1").Select(program => program.Label)
        );

    [Fact]
    public void RandomGenes_SeldomEarnAName()
    {
        var random = new Random(1);
        string[] programs =
        [
            .. Enumerable
                .Range(0, 400)
                .Select(draw => string.Join(' ', random.GetItems(Human, 4 + (draw % 40)).Distinct())),
        ];
        Assert.InRange(Label(Human, [], programs).Count(program => program.LabelGenes.Count > 0), 0, 4);
    }

    private static ProgramSummary[] Label(string[] background, GeneSet[] sets, params string[] programs)
    {
        static ProgramMember Member(string gene) => new("p", gene, 1, 1, Direction.Up, 1);
        string[] genes = [.. background.Union(programs.SelectMany(program => program.Split(' ')))];
        return new Namer(genes, Shared.Genes.GeneNames.None, sets, new Notices()).Label([
            .. programs.Select(program => (new ProgramSummary("p", "shared", 1), program.Split(' ').Select(Member))),
        ]);
    }
}
