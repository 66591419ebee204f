using Mssvae.Shared.Models;
using static Mssvae.EndToEnd.Tests.Donors.Planted;

namespace Mssvae.EndToEnd.Tests;

public sealed class CellTests(Donors donors) : IClassFixture<Donors>
{
    private TempFolder Folder => donors.Cases.Folder;

    [Fact]
    public void Within_TellsAChangeInsideATypeFromOneInTheMix()
    {
        var said = Associate("--within", "type");

        Assert.InRange(AdjustedP(RaisedInIllLymphoid, "lymphoid"), 0, 0.05);
        Assert.InRange(AdjustedP(RaisedInIllLymphoid, "myeloid"), 0.05, 1);
        Assert.All(["myeloid", "lymphoid"], type => Assert.InRange(AdjustedP(Myeloid, type), 0.05, 1));
        Assert.Contains(
            donors[Myeloid],
            said.Split('\n').Single(line => line.StartsWith("group.")).Split("as by the mix")[1]
        );
        Assert.Equal("14", Tests.Text("n")[0]);
        Assert.Equal(
            "ill",
            TsvTable.Read(Folder["tests.mix.tsv"]).Rows.Single(row => row[0] == "myeloid" && row[1] == "group")[2]
        );
        Assert.Contains("All cells", File.ReadAllText(Folder["tests.html"]));
    }

    [Fact]
    public void ASubjectsTypeWithTooFewCells_IsLeftOut_AndNamed()
    {
        var said = Associate("--within", "type", "--min-cells", "100");

        Assert.Contains("'lymphoid of d1'", said);
        Assert.DoesNotContain(Tests.Rows, row => row[1] == "group");
    }

    [Fact]
    public void TheTableOfSubjects_IsTheSameFromEmbed_ByAGivenTypeOrALearntOne()
    {
        Associate("--within", "type");
        Tool.Train(
                "learn",
                donors.Model,
                donors.Matrix,
                "--samples",
                donors.Sheet,
                "--predict",
                "type",
                "--force",
                "--out",
                Folder["learnt"]
            )
            .Succeeded();
        var (fitted, program) = (TsvTable.Read(Folder["tests.subjects.tsv"]), donors[RaisedInIllLymphoid]);

        foreach (var type in new[] { "type", "call:type" })
        {
            donors.Cases.Embed(Folder["learnt"], donors.Matrix, "--samples", donors.Sheet, "--within", type);
            var embedded = TsvTable.Read(Folder["scores.subjects.tsv"]);
            Assert.Equal(28, embedded.Rows.Count);
            Assert.Equal(Donors.Cells, embedded.Numbers("cells").Sum());
            Assert.Equal(fitted.Numbers(program), embedded.Numbers(program), (a, b) => Math.Abs(a - b) < 0.02);
        }
    }

    [Fact]
    public void Reference_GivesEachOtherLevelARow_WithItsOwnSign()
    {
        var rows = File.ReadLines(donors.Sheet).Select(line => line.Split('\t')).Where(row => row[3] != "myeloid");
        var screen = Folder.Write("screen.tsv", string.Join('\n', rows.Select(row => $"{row[0]}\t{row[2]}\t{row[4]}")));
        var model = donors.Cases.Fit("screen", donors.Matrix, "--one-group").Model;
        var program = TsvTable.Read($"{model}/members.tsv").Rows.First(row => row[1] == "g20")[0];

        var said = Tool.Train(
                "associate",
                model,
                "--samples",
                screen,
                "--reference",
                "dose=high",
                "--out",
                Folder["tests.tsv"]
            )
            .Succeeded()
            .Errors;

        var tests = Tests.Rows.Where(row => row[0] == program && row[1] == "dose").ToArray();
        Assert.Equal(["low", "none"], tests.Select(row => row[2]));
        Assert.All(tests, row => Assert.InRange(double.Parse(row[7]), -1, -0.5));
        Assert.Contains("Give --subject donor", said);
        Tool.Train("associate", model, "--samples", screen, "--reference", "dose=placebo")
            .Refused("no sample has that level", "'none'");
        Tool.Train("associate", model, "--samples", screen, "--reference", "dose=low", "--reference", "DOSE=none")
            .Refused("has a control already");
    }

    [Fact]
    public void AColumnsAdjustedP_DependsOnNoOtherColumn()
    {
        string[] OfGroup() => [.. Tests.Rows.Where(row => row[1] == "group").Select(row => row[9])];
        Associate();
        var beside = OfGroup();

        var alone = Folder.Write(
            "alone.tsv",
            string.Join('\n', File.ReadLines(donors.Sheet).Select(line => string.Join('\t', line.Split('\t')[..3])))
        );
        Tool.Train("associate", donors.Model, "--samples", alone, "--out", Folder["tests.tsv"]).Succeeded();

        Assert.Equal(beside, OfGroup());
    }

    [Fact]
    public void AClone_IsKept_ButIsNeitherStableNorTheGroups()
    {
        var model = StoredModel.Load(donors.Model);
        var clone = model.Presence[donors[CloneOfOne]].Single(row => row.Group == "ill");
        var report = File.ReadAllText($"{donors.Model}/report.html");

        Assert.InRange(clone.Carriers, 80, 120);
        Assert.InRange(clone.Subjects, 1, 1.1);
        Assert.InRange(
            model.Manifest.Programs.Single(program => program.Name == clone.Program).Stability.Value,
            0,
            0.3
        );
        Assert.InRange(model.Presence[donors[MostlyInWell]].Single(row => row.Group == "well").Subjects, 6, 7);
        Assert.All(["Of one or two subjects", "rests on one subject", "Mostly in well"], text =>
            Assert.Contains(text, report)
        );
        Assert.DoesNotContain("Only in", report);
        Assert.Contains(clone.Program, donors.Errors.Split("say nothing of a group")[1]);
    }

    [Fact]
    public void ACloneThatLostGenes_IsOfOneSubject_AndKeepsThem_ThoughItsDonorWasToBeHeldOut()
    {
        var heldOut = TsvTable.Read($"{donors.Model}/embeddings.tsv").Rows.First(row => row.Contains("held-out"))[0];
        var donor = int.Parse(heldOut[1..]) % 14;
        string Row(string line, int row) =>
            row is > 300 and <= 320
                ? string.Join(
                    '\t',
                    line.Split('\t')
                        .Select(
                            (cell, at) =>
                                at == 0 ? cell : $"{int.Parse(cell) + ((at - 1) % 14 == donor && at % 3 > 0 ? 0 : 20)}"
                        )
                )
                : line;
        var matrix = Folder.Write("loss.tsv", string.Join('\n', File.ReadLines(donors.Matrix).Select(Row)));

        var (model, _, said) = donors.Cases.Fit("loss", matrix, "--samples", donors.Sheet, "--subject", "donor");

        var lost = TsvTable.Read($"{model}/members.tsv").Rows.Where(row => int.Parse(row[1][1..]) / 20 == 15).ToArray();
        Assert.Equal(20, lost.Length);
        Assert.Contains(lost[0][0], said.Split("say nothing of a group")[1].Split('\n')[0]);
    }

    [Fact]
    public void ThreeDonorsAgainstThree_GetTheExactP_AndAreCalledTooFew()
    {
        var rows = File.ReadLines(donors.Sheet).Where((_, line) => (line - 1) % 14 < 6);
        var sheet = Folder.Write("six.tsv", string.Join('\n', rows));

        var said = Tool.Train(
                "associate",
                donors.Model,
                "--samples",
                sheet,
                "--within",
                "type",
                "--out",
                Folder["tests.tsv"]
            )
            .Succeeded()
            .Errors;

        Assert.Equal(0.1, Tests.Rows.Where(row => row[1] == "group").Min(row => double.Parse(row[8])), 1e-6);
        Assert.Contains("too few for even a complete separation", said);
    }

    [Fact]
    public void ATypeOfThirtyCells_AndTwoCorrelatedPrograms_AreFound_WithTheirGenesRising()
    {
        var members = StoredModel.Load(donors.Model).Members;

        Assert.Equal(7, Enum.GetValues<Donors.Planted>().Select(planted => donors[planted]).Distinct().Count());
        Assert.InRange(members[donors[Rare]].Count(member => member.Direction == Shared.Models.Direction.Up), 18, 20);
    }

    [Fact]
    public void AShallowCellWithNearlyAllItsGenes_HasNoFlag_AndTheFileIsToldOnce()
    {
        var lines = File.ReadLines(donors.Matrix).Where((_, line) => line is <= 20 or > 39);

        var (table, said) = donors.Cases.Embed(
            donors.Model,
            Folder.Write("fewer.tsv", string.Join('\n', lines)),
            "--samples",
            donors.Sheet
        );

        Assert.DoesNotContain(table.Text("problem"), problem => problem.Contains("low-program-coverage"));
        Assert.Contains($"under half the genes of '{donors[RaisedInIllLymphoid]}'", said);
    }

    private TsvTable Tests => TsvTable.Read(Folder["tests.tsv"]);

    private double AdjustedP(Donors.Planted planted, string type) =>
        double.Parse(Tests.Rows.Single(row => row[0] == donors[planted] && row[1] == "group" && row[10] == type)[9]);

    private string Associate(params string[] flags) =>
        Tool.Train(["associate", donors.Model, "--samples", donors.Sheet, .. flags, "--out", Folder["tests.tsv"]])
            .Succeeded()
            .Errors;
}
