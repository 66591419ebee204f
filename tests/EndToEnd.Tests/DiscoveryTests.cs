using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;

namespace Mssvae.EndToEnd.Tests;

/// <summary>What a fit reports as a program, and what it tells the user of the rest.</summary>
public sealed class DiscoveryTests : IDisposable
{
    private static readonly string[][] Programs =
    [
        ["HBA1", "HBA2", "HBB", "HBD"],
        ["MT1X", "MT1E", "MT1G", "MT2A", "MT1F"],
        ["HLA-DRA", "HLA-DRB1", "HLA-DPA1", "HLA-DQB1"],
        ["HIST1H4C", "HIST1H1C", "HIST1H2BK", "HIST1H2AC"],
        ["ERBB2", "GRB7", "STARD3", "PGAP3"],
    ];

    private static readonly string[][] SharingReads =
    [
        ["PPIA", "PPIAP22", "PPIAP29", "PPIAP31"],
        ["GOLGA8A", "GOLGA8B", "GOLGA8N", "GOLGA8R"],
        ["NEAT1", "RP11-867G23.8", "AP000769.7"],
    ];

    private readonly TempFolder _folder = new();

    [Fact]
    public void GenesThatShareReads_AreListed_AndTakeNoProgramsPlace()
    {
        var fit = Fit("--shared-factors", $"{Programs.Length}");

        Assert.Equal(Sorted(Programs), Sorted(ProgramsOf(_folder["model"])));
        var listed = TsvTable.Read(_folder["model/tables/shared_reads.tsv"]).Names().Select(set => set.Split(", "));
        Assert.Equal(Sorted(SharingReads), Sorted(listed));
        Assert.Contains("Set aside 3 sets", fit.Errors);
        Assert.DoesNotContain("--shared-factors to", fit.Errors);
    }

    [Fact]
    public void ALimitThatKeepsAProgramOut_IsNamedWithItsFlag()
    {
        var fit = Fit("--shared-factors", "2");

        Assert.Contains("more shared programs than the 2 that were kept. Raise --shared-factors", fit.Errors);
    }

    [SkippableFact]
    public void TwoBreastStudiesInOtherUnits_ShareTheirPrograms()
    {
        var data = Checkout.Reference("data/breast_three_platforms");
        string[] files = [$"{data}/NKI.expression.tsv.gz", $"{data}/VDX.expression.tsv.gz"];

        Tool.Train(["fit", .. files, "--samples", $"{data}/samples.tsv", "--epochs", "2", "--out", _folder["model"]])
            .Succeeded();

        var members = TsvTable.Read(_folder["model/members.tsv"]).Rows.GroupBy(row => row[0], row => row[1]);
        Assert.All(["GATA3", "CCNB2", "GRB7"], gene =>
            Assert.StartsWith(
                "shared_",
                members
                    .Where(genes => genes.Contains(gene))
                    .OrderBy(genes => genes.TakeWhile(other => other != gene).Count())
                    .First()
                    .Key
            )
        );
    }

    // In a group of 42, two broad programs can fit half of another one by chance.
    [SkippableTheory]
    [InlineData("1")]
    [InlineData("2")]
    [InlineData("3")]
    public void AStrongProgramOfASmallGroup_IsNoScrapOfOthers(string seed)
    {
        var data = Checkout.Reference("data/platelet_gse68086");
        string[] cohort = [$"{data}/GSE68086_TEP_data_matrix.txt.gz", "--samples", $"{data}/samples.tsv"];
        var planted = _folder["planted"];
        Tool.Train(["simulate", "planted", .. cohort, "--effect", "1.2", "--seed", seed, "--out", planted]).Succeeded();

        Tool.Train(
                "fit",
                $"{planted}/matrix.tsv",
                "--samples",
                $"{planted}/samples.tsv",
                "--epochs",
                "2",
                "--out",
                _folder["model"]
            )
            .Succeeded();

        Assert.Equal(3, (int)JsonNode.Parse(Tool.Train("score", _folder["model"], planted).Output)["own_found"]);
    }

    public void Dispose() => _folder.Dispose();

    private static IEnumerable<string[]> ProgramsOf(string model) =>
        File.ReadLines($"{model}/programs.gmt").Select(line => line.Split('\t')[2..]);

    private static string[] Sorted(IEnumerable<string[]> sets) =>
        [.. sets.Select(set => string.Join(' ', set.Order())).Order()];

    private Outcome Fit(params string[] flags)
    {
        var random = new Random(1);
        var samples = Enumerable.Range(0, 200).ToArray();
        IEnumerable<string> Rows(string[] genes)
        {
            var factor = samples.Select(_ => Normal.Sample(random, 0, 1)).ToArray();
            return genes.Select(gene =>
                $"{gene}\t{string.Join('\t', factor.Select(score => $"{Normal.Sample(random, score, 0.4):F3}"))}"
            );
        }

        var alone = Enumerable.Range(0, 100).Select(gene => new[] { $"other{gene}" });
        var header = $"gene\t{string.Join('\t', samples.Select(sample => $"s{sample}"))}";
        var matrix = _folder.Write(
            "matrix.tsv",
            string.Join('\n', Programs.Concat(SharingReads).Concat(alone).SelectMany(Rows).Prepend(header))
        );
        return Tool.Train(["fit", matrix, "--epochs", "2", "--out", _folder["model"], .. flags]).Succeeded();
    }
}
