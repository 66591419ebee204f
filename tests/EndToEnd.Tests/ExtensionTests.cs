using MathNet.Numerics.Distributions;
using Mssvae.Shared.Matrices;
using Mssvae.Shared.Models;
using Direction = Mssvae.Shared.Models.Direction;
using Presence = Mssvae.Shared.Models.Presence;

namespace Mssvae.EndToEnd.Tests;

public sealed class ExtensionTests : IDisposable
{
    private static readonly string Old = Checkout.File("tests/Fixtures/format-1");

    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("nb")]
    [InlineData("gaussian")]
    public void NewBatch_IsWarnedOf_AndThenCentred_WhileOldSamplesKeepTheirResults(string likelihood)
    {
        var parent = ServingFiles(likelihood);
        var (matrix, sheet) = Study(likelihood, sample => sample % 2 == 0 ? "case" : "control");
        Assert.Contains("`mssvae-train extend`", Embed(parent, matrix).Errors);

        Tool.Train("extend", parent, matrix, "--samples", sheet, "--batch", "batch", "--out", _folder["child"])
            .Succeeded();
        var (scored, errors) = Embed(_folder["child"], matrix, "--samples", sheet);
        Assert.DoesNotContain("shifted as a whole", errors);
        Assert.Equal(0, scored.Numbers("shared_1").Average(), 0.05);
        Assert.InRange(scored.Text("status").Count(status => status == "ok"), 110, 120);
        AssertKeepsItsParent(likelihood, _folder["child"]);
    }

    [Fact]
    public void FewerReadsAndGenes_ShiftNoScoreOfAnExtendedModel()
    {
        var data = Checkout.File("tests/Fixtures/format-2/e775194");
        var model = Checkout.File("tests/Fixtures/format-3/extended");
        var (study, random) = (MatrixReader.Read($"{data}/study.tsv.gz"), new Random(2));
        var rows = study.Load();
        string Thinned(int gene) => string.Join('\t', rows.Select(row => Binomial.Sample(random, 0.3, (int)row[gene])));
        var lines = study
            .Genes.Index()
            .Where(gene => gene.Index % 4 > 0)
            .Select(gene => $"{gene.Item}\t{Thinned(gene.Index)}");
        var lesser = _folder.Write(
            "lesser.tsv",
            string.Join('\n', lines.Prepend($"gene\t{string.Join('\t', study.Samples)}"))
        );
        string[] flags = ["--samples", $"{data}/study-sheet.tsv", "--all-programs", "--details"];

        var (whole, less) = (Embed(model, study.Path, flags).Table, Embed(model, lesser, flags).Table);

        Assert.All(["shared_1", "shared_2", "case_1", "rare_1"], program =>
        {
            var moves = less.Numbers(program).Zip(whole.Numbers(program), (after, before) => after - before).ToArray();
            var held = moves.Zip(less.Numbers($"sd:{program}")).Count(each => Math.Abs(each.First) < 2 * each.Second);
            Assert.InRange(moves.Average(), -0.1, 0.1);
            Assert.InRange(held, 0.9 * moves.Length, moves.Length);
        });
    }

    [Fact]
    public void GroupEvidence_CountsTheGenesOfAnExtension()
    {
        var data = Checkout.File("tests/Fixtures/format-2/e775194");
        var (parent, child) = (
            Checkout.File("tests/Fixtures/format-3/covariate"),
            Checkout.File("tests/Fixtures/format-3/extended")
        );
        var added = StoredModel.Load(child).Genes.Except(StoredModel.Load(parent).Genes).ToHashSet();
        var lines = File.ReadAllLines($"{data}/samples.tsv");
        var without = _folder.Write(
            "without.tsv",
            string.Join('\n', lines.Where(line => !added.Contains(line.Split('\t')[0])))
        );
        double[] Evidence(string matrix) => Embed(child, matrix, "--group-evidence").Table.Numbers("evidence:rare");

        var changes = Evidence($"{data}/samples.tsv").Zip(Evidence(without), (all, fewer) => Math.Abs(all - fewer));

        Assert.InRange(changes.Max(), 1, double.MaxValue);
    }

    [Theory]
    [InlineData("nb")]
    [InlineData("gaussian")]
    public void NewGroup_GetsItsOwnProgramInNewGenes_AndCanBeExtendedAgain(string likelihood)
    {
        var (matrix, sheet) = Study(likelihood, sample => sample % 2 == 0 ? "novel" : "healthy");
        Tool.Train("extend", ServingFiles(likelihood), matrix, "--samples", sheet, "--out", _folder["child"])
            .Succeeded();

        var child = StoredModel.Load(_folder["child"]);
        Assert.Equal(StoredModel.Load(Fixture.Model(likelihood)).Hash, child.Manifest.Extensions.Single().Parent);
        Assert.Equal(
            ["shared_1", "shared_2", "case_1", "novel_1"],
            child.Manifest.Programs.Select(program => program.Name)
        );
        Assert.Equal(
            15,
            child.Members["novel_1"].Count(member => member.Gene.StartsWith("new", StringComparison.Ordinal))
        );
        Presence In(string program, string group) => child.Presence[program].Single(row => row.Group == group).Present;
        Assert.Equal(
            [Presence.Yes, Presence.No, Presence.No, Presence.Unsure],
            [In("shared_1", "novel"), In("shared_2", "novel"), In("novel_1", "healthy"), In("novel_1", "case")]
        );

        var (written, served) = (
            TsvTable.Read(_folder["child/embeddings.tsv"]),
            Embed(child.Folder, matrix, "--samples", sheet).Table
        );
        Assert.All(["shared_1", "novel_1"], program =>
            Assert.Equal(written.Numbers(program), served.Numbers(program), Within(1e-3))
        );
        AssertKeepsItsParent(likelihood, child.Folder);

        var again = _folder.Write("again.tsv", File.ReadAllText(sheet).Replace("lab2", "lab3"));
        Tool.Train(
                "extend",
                child.Folder,
                matrix,
                "--samples",
                again,
                "--batch",
                "batch",
                "--out",
                _folder["grandchild"]
            )
            .Succeeded();
        AssertKeepsItsParent(likelihood, _folder["grandchild"]);
    }

    [Fact]
    public void ExtendedModel_TakesItsParentsQueriesOverGrpc()
    {
        using var parent = new Server(Checkout.File("tests/Fixtures/format-2/covariates"));
        using var child = new Server(Checkout.File("tests/Fixtures/format-2/extended"));
        var described = parent.Client().DescribeModel(new());
        var request = new EmbedRequest
        {
            GenesSha256 = described.GenesSha256,
            Samples = { new Sample { Values = { described.Genes.Select((_, gene) => 10f + gene) } } },
        };

        Assert.Equal(described.Model.Sha256, child.Client().DescribeModel(new()).ParentSha256);
        var (before, after) = (
            parent.Client().Embed(request).Embeddings[0],
            child.Client().Embed(request).Embeddings[0]
        );
        Assert.Equal(before.Shared.Means, after.Shared.Means, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(before.Quality.Flags, after.Quality.Flags);
    }

    [Fact]
    public void NothingNew_OrItsParentAsTheOutput_IsRefused()
    {
        string[] data = [$"{Old}/training.tsv.gz", "--samples", $"{Old}/training-sheet.tsv"];
        var parent = ServingFiles("nb");
        Tool.Train(["extend", parent, .. data, "--out", _folder["child"]])
            .Refused("a group and a batch that the model has", "--batch");
        Tool.Train(["extend", parent, .. data, "--batch", "batch", "--force", "--out", parent])
            .Refused("also an input");
    }

    public void Dispose() => _folder.Dispose();

    private static Func<double, double, bool> Within(double tolerance) =>
        (a, b) => a.Equals(b) || Math.Abs(a - b) <= tolerance;

    private void AssertKeepsItsParent(string likelihood, string child)
    {
        var model = Fixture.Model(likelihood);
        var sheet =
            likelihood == "nb"
                ? _folder.Write("groups.tsv", File.ReadAllText($"{Old}/sheet.tsv").Replace("batch", "plate"))
                : $"{Old}/sheet.tsv";
        string[] source = likelihood == "nb" ? ["--source", "training"] : [];
        var (expected, actual) = (
            TsvTable.Read($"{model}.expected.tsv"),
            Embed(child, $"{model}.samples.tsv", ["--samples", sheet, .. source]).Table
        );
        Assert.All(["shared_1", "shared_2", "case_1", "coverage", "fit_deviance"], column =>
            Assert.Equal(expected.Numbers(column), actual.Numbers(column), Within(1e-4))
        );
        Assert.Equal(expected.Text("status"), actual.Text("status"));
        Assert.Equal(File.ReadLines($"{model}/programs.gmt"), File.ReadLines($"{child}/programs.gmt").Take(3));
    }

    private string ServingFiles(string likelihood)
    {
        var model = StoredModel.Load(Fixture.Model(likelihood));
        foreach (var name in model.Manifest.Files.Keys.Append(ModelFiles.Manifest))
        {
            _folder.Write($"parent/{name}", File.ReadAllBytes(Path.Combine(model.Folder, name)));
        }

        return _folder["parent"];
    }

    // Another laboratory's samples: high in the first program, without the second and without a tenth of the genes.
    // Fifteen of thirty genes that the parent lacks are a program of the even samples.
    private (string Matrix, string Sheet) Study(string likelihood, Func<int, string> group)
    {
        var random = new Random(5);
        double Gauss() =>
            Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        var model = StoredModel.Load(Fixture.Model(likelihood));
        var first = model
            .Members["shared_1"]
            .ToDictionary(member => member.Gene, member => member.Direction == Direction.Down ? -1 : 1);
        var known = MatrixReader.Read($"{model.Folder}.samples.tsv");
        var means = known.Genes.Select((_, gene) => known.Rows.Average(row => row[gene])).ToArray();
        var samples = Enumerable
            .Range(0, 120)
            .Select(sample => (Name: $"n{sample}", Shared: Gauss() + 1.5, Own: sample % 2 == 0 ? Gauss() : 0))
            .ToArray();

        string Row(string gene, double mean, int onShared, int onOwn)
        {
            double Value(double change) =>
                likelihood == "nb"
                    ? Math.Round(mean * Math.Exp((0.6 * change) + (0.25 * Gauss())))
                    : mean + change + (0.4 * Gauss());
            return string.Join(
                '\t',
                samples.Select(sample => $"{Value((onShared * sample.Shared) + (onOwn * sample.Own))}").Prepend(gene)
            );
        }

        string[] lines =
        [
            string.Join('\t', samples.Select(sample => sample.Name).Prepend("gene")),
            .. known
                .Genes.Index()
                .Where(gene => gene.Index % 10 != 3)
                .Select(gene => Row(gene.Item, means[gene.Index], first.GetValueOrDefault(gene.Item), 0)),
            .. Enumerable.Range(0, 30).Select(gene => Row($"new{gene}", means.Average(), 0, gene < 15 ? 1 : 0)),
        ];
        var labels = samples
            .Select((sample, position) => $"{sample.Name}\t{group(position)}\tlab2")
            .Prepend("sample\tgroup\tbatch");
        return (
            _folder.Write("study.tsv", string.Join('\n', lines)),
            _folder.Write("study-sheet.tsv", string.Join('\n', labels))
        );
    }

    private (TsvTable Table, string Errors) Embed(string model, string matrix, params string[] flags)
    {
        var outcome = Tool.Infer(["embed", model, matrix, "--out", _folder["out.tsv"], .. flags]).Succeeded();
        return (TsvTable.Read(_folder["out.tsv"]), outcome.Errors);
    }
}
