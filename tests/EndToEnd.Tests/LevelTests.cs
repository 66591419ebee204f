using MathNet.Numerics.Distributions;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;

namespace Mssvae.EndToEnd.Tests;

/// <summary>A brighter sample is the same sample, and a doubt about a score is never silent.</summary>
public sealed class LevelTests(BaseModel cases) : IClassFixture<BaseModel>
{
    private static readonly string Logs = BaseModel.Case("repeated-symbols/by_gene.tsv.gz");

    [Theory]
    [InlineData(false, 1)]
    [InlineData(false, 3)]
    [InlineData(true, 1)]
    [InlineData(true, 3)]
    public void ABrighterCopy_GetsTheSameScores_AlsoOnAPanelWithGaps(bool amounts, int everyGene)
    {
        double Given(double log) => amounts ? Math.Pow(2, log - 4) : log;
        var model = cases.Fit("level", Changed(Logs, (_, _, log) => Given(log)), "--samples", BaseModel.Sheet).Model;
        TsvTable Scored(double brighter) =>
            cases
                .Embed(
                    model,
                    Changed(Logs, (gene, sample, log) =>
                        gene % everyGene > 0 || (gene + sample) % 11 == 0 ? double.NaN : Given(log + brighter)
                    )
                )
                .Table;

        var (plain, bright) = (Scored(0), Scored(1.5));

        Assert.All(["shared_1", "shared_2"], program =>
            Assert.Equal(plain.Numbers(program), bright.Numbers(program), (a, b) => Math.Abs(a - b) < 0.01)
        );
        Assert.Equal(plain.Text("status"), bright.Text("status"));
        Assert.Equal(
            amounts ? 1.5 * Math.Log(2) : 1.5,
            bright.Numbers("overall_level").Average() - plain.Numbers("overall_level").Average(),
            0.01
        );
    }

    [Fact]
    public void LevelsThatVaryInTraining_MakeNoProgram_UnlessTurnedOff()
    {
        var uneven = Changed(Logs, (_, sample, log) => log + Math.Sin(sample));

        Assert.Equal(BaseModel.Three, cases.Fit("level", uneven, "--samples", BaseModel.Sheet).Programs);
        Tool.Infer("reconstruct", cases.Folder["level"], uneven, "--out", cases.Folder["expected.tsv"]).Succeeded();
        double Mean(string table) => TsvTable.Read(table).Numbers(TsvTable.Read(table).Header[3]).Average();
        Assert.Equal(Mean(uneven), Mean(cases.Folder["expected.tsv"]), 0.05);

        var without = cases.Fit("none", uneven, "--samples", BaseModel.Sheet, "--no-level").Model;
        Assert.InRange(StoredModel.Load(without).Manifest.Programs[0].Size, 150, 200);
        Assert.All(cases.Embed(without, uneven).Table.Numbers("overall_level"), level =>
            Assert.True(double.IsNaN(level))
        );
    }

    [Theory]
    [InlineData(45, 0.0, true)]
    [InlineData(45, 0.5, true)]
    [InlineData(60, 0.0, false)]
    public void AProgramOfMostGenesOfAPanel_IsNoLevel(int members, double levels, bool hasLevel)
    {
        var random = new Random(1);
        var samples = Enumerable
            .Range(0, 200)
            .Select(_ => (Score: Normal.Sample(random, 0, 1), Level: Normal.Sample(random, 0, levels)))
            .ToArray();
        string Row(int gene)
        {
            var slope = gene < members ? 0.5 + random.NextDouble() : 0;
            return $"g{gene}\t{string.Join('\t', samples.Select(each => Normal.Sample(random, 8 + each.Level + (slope * each.Score), 0.3)))}\n";
        }

        var header = $"gene\t{string.Join('\t', samples.Select((_, sample) => $"s{sample}"))}\n";
        var fit = cases.Fit(
            "panel",
            cases.Folder.Write("panel.tsv", header + string.Concat(Enumerable.Range(0, 60).Select(Row)))
        );

        // The noise of a level from 15 genes can pass for a small program, but not for a stable one.
        var stable = StoredModel.Load(fit.Model).Manifest.Programs.Where(program => program.Stability > 0.5);
        Assert.InRange(Assert.Single(stable).Size, 0.9 * members, members);
        Assert.Equal(hasLevel, !fit.Errors.Contains("No overall level"));
    }

    [Fact]
    public void AScoreOfTen_IsFoundOrFlagged_AndTheMisfitGoesOnRising()
    {
        var model = StoredModel.Load(cases.Fit("level", Logs, "--samples", BaseModel.Sheet).Model);
        var slopes = TsvTable.Read($"{model.Folder}/slopes.tsv");
        var ofProgram = slopes.Names().Zip(slopes.Numbers("shared_1")).ToDictionary();
        var genes = MatrixReader.Read(Logs).Genes;
        var plain = cases.Embed(model.Folder, Logs).Table;

        var high = cases
            .Embed(
                model.Folder,
                Changed(Logs, (gene, sample, log) =>
                    log + ((10 - plain.Numbers("shared_1")[sample]) * ofProgram[genes[gene]])
                )
            )
            .Table;
        TsvTable Noisier(double noise) =>
            cases
                .Embed(
                    model.Folder,
                    Changed(Logs, (gene, sample, log) => log + (noise * Math.Sin(gene * (sample + 1))))
                )
                .Table;

        Assert.All(high.Numbers("shared_1"), score => Assert.Equal(10, score, 0.5));
        Assert.All(high.Text("problem"), problem => Assert.Contains("beyond-range", problem));
        Assert.DoesNotContain(plain.Text("problem"), problem => problem.Contains("beyond-range"));
        var (bad, worse) = (Noisier(3), Noisier(6));
        Assert.All(bad.Numbers("fit_percentile"), percentile => Assert.Equal(100, percentile));
        Assert.All(worse.Numbers("fit_ratio").Zip(bad.Numbers("fit_ratio")), pair =>
            Assert.InRange(pair.First / pair.Second, 2, 5)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void APaddedPanel_IsRepairedWholly_OrItsSamplesAreFlagged(bool twoPanels)
    {
        bool IsOnPanel(int gene, int sample) => gene % 5 == 0 || (twoPanels && gene % 5 == 1 + (sample % 2));
        var honest = cases
            .Embed(
                cases.Model,
                Changed(BaseModel.Counts, (gene, sample, count) => IsOnPanel(gene, sample) ? count : double.NaN)
            )
            .Table;

        var padded = cases
            .Embed(cases.Model, Changed(BaseModel.Counts, (gene, sample, count) => IsOnPanel(gene, sample) ? count : 0))
            .Table;

        if (twoPanels)
        {
            Assert.DoesNotContain("ok", padded.Text("status"));
            Assert.Contains(padded.Text("problem"), problem => problem.Contains("padded"));
        }
        else
        {
            Assert.Equal(honest.Rows, padded.Rows);
        }
    }

    /// <param name="change">Of a gene's position, a sample's and the value.</param>
    private string Changed(string path, Func<int, int, double, double> change)
    {
        var matrix = MatrixReader.Read(path);
        var rows = matrix.Load();
        string Row(string name, int gene) =>
            $"{name}\t{string.Join('\t', rows.Select((row, sample) => $"{change(gene, sample, row[gene]):G7}"))}\n";
        return cases.Folder.Write(
            "changed.tsv",
            $"gene\t{string.Join('\t', matrix.Samples)}\n{string.Concat(matrix.Genes.Select(Row))}"
        );
    }
}
