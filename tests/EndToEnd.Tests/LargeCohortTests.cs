using MathNet.Numerics.Distributions;
using Mssvae.Shared.Matrices;

namespace Mssvae.EndToEnd.Tests;

public class LargeCohortTests
{
    private const int Cells = 24_000;
    private const int Genes = 500;

    [Fact]
    public void Fit_MoreCellsThanThePanel_ResumesAndFindsARareProgramAndASmallGroupsOwn()
    {
        using var folder = new TempFolder();
        WriteCells(folder);

        string[] fit =
        [
            "fit",
            folder["cells"],
            "--samples",
            folder["sheet.tsv"],
            "--epochs",
            "1",
            "--out",
            folder["model"],
        ];
        var stopped = Tool.Prepare(Tool.TrainPath, [.. fit, "--checkpoint-seconds", "0"])
            .InterruptAt(folder["model.checkpoint"], "TERM");
        Assert.Contains("Looked through all 24,000 samples", stopped.Errors);
        Assert.Contains("resuming after step", Tool.Train([.. fit, "--resume"]).Succeeded().Errors);

        var programs = File.ReadLines(folder["model/programs.gmt"]).Select(line => line.Split('\t'));
        static string Blocks(string[] genes) =>
            string.Join(
                '+',
                genes
                    .CountBy(gene => int.Parse(gene[1..]) / 20)
                    .Where(block => block.Value >= 15)
                    .Select(block => block.Key)
            );
        Assert.Equal(
            ["shared 0", "shared 1", "small 2"],
            programs.Select(cells => $"{cells[0].Split('_')[0]} {Blocks(cells[2..])}").Order()
        );

        // The cells outside the panel are scored as serving scores them.
        Tool.Infer(
                "embed",
                folder["model"],
                folder["cells"],
                "--samples",
                folder["sheet.tsv"],
                "--out",
                folder["factors.tsv"]
            )
            .Succeeded();
        var (fitted, served) = (TsvTable.Read(folder["model/embeddings.tsv"]), TsvTable.Read(folder["factors.tsv"]));
        Assert.Equal(served.Names(), fitted.Names());
        Assert.Equal(served.Text("shared_2"), fitted.Text("shared_2"), (a, b) =>
            Math.Abs(float.Parse(a) - float.Parse(b)) < 1e-3
        );
    }

    [Fact]
    public void Reconstruct_AsAnnData_HasTheValuesOfTheTable()
    {
        using var folder = new TempFolder();
        foreach (var name in new[] { "expected.tsv", "expected.h5ad" })
        {
            Tool.Infer("reconstruct", Fixture.Model(), "tests/Fixtures/format-1/training.tsv.gz", "--out", folder[name])
                .Succeeded();
        }

        var (table, annData) = (MatrixReader.Read(folder["expected.tsv"]), MatrixReader.Read(folder["expected.h5ad"]));

        Assert.Equal(table.Genes, annData.Genes);
        Assert.Equal(table.Samples, annData.Samples);
        Assert.Equal(table.Rows.Select(row => row.Values), annData.Rows.Select(row => row.Values));
    }

    // Sorted by group. Genes 0-19 vary in all cells, 20-39 are on in one of a thousand, and 40-59 vary in the first 1%.
    private static void WriteCells(TempFolder folder)
    {
        var random = new Random(3);
        static string Group(int cell) => cell < Cells / 100 ? "small" : $"large{2 * cell / Cells}";
        List<string> entries = [];
        for (var cell = 0; cell < Cells; cell++)
        {
            double[] logs =
            [
                0.7 * Normal.Sample(random, 0, 1),
                cell % 1000 == 500 ? 3 : 0,
                Group(cell) == "small" ? 0.8 * Normal.Sample(random, 0, 1) : 0,
            ];
            var depth = LogNormal.Sample(random, -0.5, 0.4);
            var counts = Enumerable
                .Range(0, Genes)
                .Select(gene =>
                    Poisson.Sample(
                        random,
                        depth * (0.6 + (gene % 5 * 0.3)) * Math.Exp(logs.ElementAtOrDefault(gene / 20))
                    )
                );
            entries.AddRange(
                counts
                    .Index()
                    .Where(count => count.Item > 0)
                    .Select(count => $"{count.Index + 1} {cell + 1} {count.Item}")
            );
        }

        var cells = Enumerable.Range(0, Cells);
        Directory.CreateDirectory(folder["cells"]);
        File.WriteAllLines(
            folder["cells/matrix.mtx"],
            ["%%MatrixMarket matrix coordinate integer general", $"{Genes} {Cells} {entries.Count}", .. entries]
        );
        File.WriteAllLines(
            folder["cells/features.tsv"],
            Enumerable.Range(0, Genes).Select(gene => $"g{gene}\tg{gene}\tGene Expression")
        );
        File.WriteAllLines(folder["cells/barcodes.tsv"], cells.Select(cell => $"c{cell}"));
        File.WriteAllLines(folder["sheet.tsv"], ["sample\tgroup", .. cells.Select(cell => $"c{cell}\t{Group(cell)}")]);
    }
}
