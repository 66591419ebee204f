using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Tests;

public class DefaultFitTests
{
    private static readonly Dictionary<string, PlantedPrograms> Structures = new()
    {
        ["signed"] = new(),
        ["correlated"] = new() { Correlation = 0.5 },
        ["unequal groups"] = new() { GroupSizes = [120, 300, 900] },
        ["nonlinear"] = new()
        {
            Curves =
            [
                z => z,
                z => 1.6 * Math.Abs(z),
                z => 1.5 * Math.Tanh(1.5 * z),
                z => 0.7 * z * z,
                z => 1.7 * Math.Max(0, z),
            ],
        },
        ["group means"] = new() { GroupShift = 1.5 },
        ["batch"] = new() { BatchShift = 1.5 },
        ["counts"] = new()
        {
            Depth = 15,
            GroupShift = 0.3,
            Genes = 500,
        },
        ["one group"] = new() { GroupSizes = [500], Owners = [-1, -1, -1] },
    };

    public static TheoryData<string> Names => [.. Structures.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Fit_FindsTheProgramsAndTheirOwners_AndTrainingRaisesTheHeldOutElbo(string name)
    {
        var (cohort, loadings) = Structures[name].Draw();
        using var fit = Fit(cohort, Structures[name].Settings);
        var summary = fit.Described.Assessment.Summary;

        Assert.InRange(Structures[name].Consensus(fit, loadings), 0.9, 1);
        Assert.True(summary.Elbo > summary.InitialElbo);
        Assert.Equal(summary.TrainingExplained, summary.HeldOutExplained, 0.06);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1.5)]
    public void Fit_PureNoise_GivesNoProgram(double depth)
    {
        var noise = new PlantedPrograms
        {
            Owners = [],
            Depth = depth,
            Genes = 800,
            GroupShift = 0.3,
        };
        using var fit = Fit(noise.Draw().Cohort, noise.Settings with { Epochs = 1 });
        Assert.Empty(fit.Programs);
    }

    [Fact]
    public void Fit_Members_HaveTheirDirectionAndEffectSize()
    {
        var random = new Random(1);
        float[] Row(double z) =>
            [
                .. new[] { z, z, z, z, z, -z, z * z / Math.Sqrt(2), 0, 0, 0 }.Select(mean =>
                    (float)(mean + Normal.Sample(random, 0, 0.5))
                ),
            ];
        var cohort = TestCohorts.From(Enumerable.Range(0, 1500).Select(_ => Row(Normal.Sample(random, 0, 1))), _ =>
            "all"
        );

        using var fit = Fit(cohort, FitSettings.Default(Likelihood.Gaussian) with { Epochs = 5 });

        var members = Assert.Single(fit.Programs).Members.OrderBy(member => member.Gene).ToArray();
        Assert.Equal(
            [.. Enumerable.Repeat(Direction.Up, 5), Direction.Down, Direction.NotMonotone],
            members.Select(member => member.Direction)
        );
        Assert.All(members, member =>
            Assert.Equal(0.8, member.EffectSize, member.Direction == Direction.NotMonotone ? 0.2 : 0.1)
        );
        Assert.All(members, member => Assert.InRange(member.InclusionProbability, 0.99, 1));
    }

    [Fact]
    public void Fit_Membership_IgnoresTheScaleOfGenesAndFollowsTightness()
    {
        var planted = new PlantedPrograms();
        var cohort = planted.Draw().Cohort;
        var rescaled = cohort with
        {
            Rows =
            [
                .. cohort.Rows.Select(row =>
                    row with
                    {
                        Values = [.. row.Values.Select((value, gene) => value * (gene % 2 == 0 ? 1024 : 1f / 64))],
                    }
                ),
            ],
        };
        string[] Members(Cohort samples, double tightness)
        {
            using var fit = Fit(samples, planted.Settings with { Epochs = 2, Tightness = tightness });
            return [.. fit.Programs.SelectMany(program => program.Members).Select(member => member.Gene).Order()];
        }

        var usual = Members(cohort, FitSettings.DefaultTightness);
        Assert.Equal(usual, Members(rescaled, FitSettings.DefaultTightness));
        Assert.InRange(Members(cohort, 0.95).Length, 1, 0.8 * usual.Length);
    }

    [Fact]
    public void Fit_ProgramThatIsMostlyAShiftBetweenGroups_KeepsTheShiftInItsFactor()
    {
        var random = new Random(1);
        float[] Row(double z) =>
            [
                .. Enumerable
                    .Range(0, 200)
                    .Select(gene => (float)((gene < 25 ? z * (1 + (gene / 25.0)) : 0) + Normal.Sample(random, 0, 1))),
            ];
        var cohort = TestCohorts.From(
            Enumerable.Range(0, 800).Select(sample => Row(Normal.Sample(random, 3 * (sample % 2), 0.3))),
            sample => $"group{sample % 2}"
        );

        using var fit = Fit(cohort, FitSettings.Default(Likelihood.Gaussian) with { Epochs = 5 });

        Assert.InRange(Assert.Single(fit.Programs).Members.Count, 24, 26);
        var factor = Embedding.Of(fit.Model, cohort).select(1, fit.Factors[0]).ToDoubles();
        Assert.True(
            factor.Where((_, sample) => sample % 2 == 1).Min() > factor.Where((_, sample) => sample % 2 == 0).Max()
        );
    }

    private static TestFit Fit(Cohort cohort, FitSettings settings)
    {
        Threads.Count = 1;
        return TestFit.Run(cohort, settings);
    }
}
