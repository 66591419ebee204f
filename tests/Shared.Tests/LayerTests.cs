using System.Text.RegularExpressions;

namespace Mssvae.Shared.Tests;

/// <summary>
/// Each folder of a project uses only those before it. An unused import fails the build, so imports are true uses.
/// </summary>
public sealed class LayerTests
{
    // Lowest first. The dot is the project's own folder.
    public static TheoryData<string, string> Orders { get; } =
        new()
        {
            {
                "Shared",
                ". Native Text Tables Simd Likelihoods Samples Models Genes Hdf5 Matrices Scoring CommandLine"
            },
            { "Training", "Numerics Cohorts Model Search Fitting Findings Output Pipelines Evaluation Commands" },
            { "Inference", ". Engine Service Hosting Commands" },
        };

    [Theory]
    [MemberData(nameof(Orders))]
    public void Folders_UseOnlyThoseBelowThem(string project, string order)
    {
        var layers = order.Split(' ');
        var sources = Sources(project);

        Assert.Equal(layers.Order(), sources.Select(source => source.Layer).Distinct().Order());
        Assert.All(sources, source =>
        {
            Assert.Contains($"namespace Mssvae.{project}{$".{source.Layer}".TrimEnd('.')};", source.Text);
            var above = sources.Where(other =>
                Array.IndexOf(layers, other.Layer) > Array.IndexOf(layers, source.Layer)
            );
            Assert.Empty(
                above
                    .Where(other => Uses(source, other, project))
                    .Select(other => $"{source.Path} uses {other.Layer}")
                    .Distinct()
            );
        });
    }

    [Fact]
    public void GlobalImports_NameOnlyTheLowestLayer()
    {
        var imports =
            File.ReadAllText(Checkout.File("Training/GlobalUsings.cs"))
            + File.ReadAllText(Checkout.File("Inference/GlobalUsings.cs"));

        Assert.DoesNotMatch(@"Mssvae\.(Inference|Training\.(?!Numerics))", imports);
    }

    [Fact]
    public void Trainer_HasTenFoldersAtMost()
    {
        var folders = new DirectoryInfo(Checkout.File("Training")).GetDirectories().Select(folder => folder.Name);

        Assert.InRange(folders.Except(["bin", "obj"]).Count(), 1, 10);
    }

    // By an import, or by a name that is qualified in place.
    private static bool Uses(Source source, Source other, string project) =>
        source.Text.Contains($"{project}.{other.Layer};", StringComparison.Ordinal)
        || other.Types.Any(type => source.Qualified.Contains($"{other.Layer}.{type}"));

    private static Source[] Sources(string project) =>
        [
            .. from path in Directory.GetFiles(Checkout.File(project), "*.cs", SearchOption.AllDirectories)
            let parts = Path.GetRelativePath(Checkout.File(project), path).Split(Path.DirectorySeparatorChar)
            where parts[0] is not ("bin" or "obj" or "Program.cs" or "GlobalUsings.cs")
            select new Source(path, parts.Length > 1 ? parts[0] : ".", File.ReadAllText(path)),
        ];

    private sealed record Source(string Path, string Layer, string Text)
    {
        public string[] Types { get; } =
            Captures(Text, @"(?m)^(?:public|internal)[a-z ]* (?:delegate \S+ )?([A-Z]\w*)");

        public HashSet<string> Qualified { get; } = [.. Captures(Text, @"\b(?=([A-Z]\w*\.[A-Z]\w*))")];

        private static string[] Captures(string text, string pattern) =>
            [.. Regex.Matches(text, pattern).Select(match => match.Groups[1].Value)];
    }
}
