namespace Mssvae.Training.Tests;

public class InterpretationTests
{
    [Theory] // hypergeom.sf(hits - 1, universe, set, drawn), by SciPy
    [InlineData(1, 10, 30, 4000, 0.0725976862554)]
    [InlineData(60, 80, 200, 4000, 1.19128580344e-64)]
    [InlineData(15, 20, 95, 100, 1)]
    public void UpperTail_MatchesScipy(int hits, int set, int drawn, int universe, double expected) =>
        Assert.Equal(expected, Enrichment.UpperTail(hits, set, drawn, universe), 1e-8 * expected);

    [Fact] // By hand: p × 3 × (1 + 1/2 + 1/3) / rank, then the least from the right.
    public void Adjust_FollowsBenjaminiAndYekutieli() =>
        Assert.Equal([0.03025, 0.03025, 1], Enrichment.Adjust([0.01, 0.011, 0.9]), (a, b) => Math.Abs(a - b) < 1e-12);

    [Fact]
    public void Test_CountsOnlyAnnotatedBackgroundGenesAndSetsOfTenOrMore()
    {
        string[] Genes(int first, int count) => [.. Enumerable.Range(first, count).Select(gene => $"g{gene}")];
        var enrichment = new Enrichment(
            [new("a", "", Genes(0, 12)), new("small", "", Genes(0, 9)), new("partly", "", Genes(20, 100))],
            Genes(0, 50),
            Background.Modelled
        );
        var term = Assert.Single(
            enrichment.Test("p", Genes(6, 10).Select(gene => new ProgramMember("p", gene, 1, 1, Direction.Up, 1)))
        );
        Assert.Equal(
            ("a", 6, 6, 12, 42, 3.5),
            (term.Id, term.Hits, term.ProgramSize, term.SetSize, term.Universe, Math.Round(term.FoldEnrichment, 9))
        );
    }

    [Fact]
    public void Label_CutInsideASurrogatePair_StaysValidText()
    {
        var gene = new string('x', 58) + "🧬🧬";
        var program = new FittedProgram(
            0,
            new("shared_1", "shared", 1),
            [new("shared_1", gene, 1, 1, Direction.Up, 1)]
        );
        var cohort = new Cohort([gene], [], [], Labels.None(0), Labels.None(0));
        var label = Annotation.Of([program], cohort, AnnotationRequest.Default, new Notices())[0].Summary.Label;
        Assert.Equal(new string('x', 58) + "…", label);
    }

    [Fact]
    public void BuiltIn_TakesHumanGenesAndTheirNamesakesOnly()
    {
        Assert.NotNull(Enrichment.BuiltIn(["ACTB", "MX1", "ISG15"], Background.Modelled));
        Assert.NotNull(Enrichment.BuiltIn(["Actb", "Mx1", "Isg15"], Background.Modelled));
        Assert.Null(Enrichment.BuiltIn(["YAL001C", "YAL002W", "YAL003W"], Background.Modelled));
    }

    [Fact]
    public void Diagnostics_FactorThatFollowsAnUncorrectedBatch_IsFlagged()
    {
        var cohort = TestCohorts.Planted(Likelihood.Gaussian);
        var batches = Labels.From([.. cohort.Rows.Select(row => row.Values[0] > 0 ? "high" : "low")]);
        using var fit = TestFit.Run(cohort, FitSettings.Default(Likelihood.Gaussian) with { Epochs = 2 }, batches);

        var facts = fit.Described.Facts;

        Assert.Equal(
            fit.Programs.Select(program => program.Members.Any(member => member.Gene == "g0") ? "tracks batch" : ""),
            facts.Select(program => string.Concat(program.Warnings()))
        );
        Assert.All(facts, program => Assert.Equal(8, program.Anchors));

        // Each of group a's three programs has eight genes, and the fit has no others to explain.
        Assert.All(facts, program => Assert.Equal(1 / 3.0, program.VarianceExplained[0].Value, 0.05));
        Assert.Equal(
            fit.Described.Assessment.Summary.HeldOutExplained,
            facts.Sum(program => program.DevianceShare.Value),
            1e-4
        );
    }
}
