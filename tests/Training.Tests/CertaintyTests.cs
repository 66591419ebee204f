using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Tests;

/// <summary>What the search says of where a program is, and of how sure it is.</summary>
public class CertaintyTests
{
    private const int ProgramGenes = 20;

    [Fact]
    public void Presence_TellsStrongWeakAbsentAndTooSmallGroupsApart()
    {
        var cohort = OneProgram(sizes: [300, 300, 300, 6], deviations: [1, 0.6, 0, 1]);

        var found = Search(cohort);

        Assert.Equal([MultiStudyVae.Shared], found.Owners);
        var groups = found.Standings[0].Presence;
        Assert.Equal([Presence.Yes, Presence.Yes, Presence.No, Presence.Unsure], groups.Select(group => group.Present));
        Assert.InRange(0.6 * 0.6, groups[1].Lowest, groups[1].Highest);
        Assert.InRange(groups[1].Highest - groups[1].Lowest, 0.05, 0.3);
        Assert.True(groups[3].Highest - groups[3].Lowest > 1);
    }

    [Fact]
    public void Search_SparseProgramOfOneSmallGroup_IsFoundAmongManyGenes_AndIsStable()
    {
        var cohort = OneProgram(sizes: [50, 80, 80, 80], deviations: [1, 0, 0, 0], genes: 6000);

        var found = Search(cohort);

        Assert.Equal([0], found.Owners);
        Assert.InRange(found.Members[0].Count(gene => gene < ProgramGenes), 15, ProgramGenes);
        Assert.InRange(found.Members[0].Count(gene => gene >= ProgramGenes), 0, 2);
        Assert.InRange(found.Standings[0].Stability, 0.7, 1);
    }

    [Fact]
    public void Search_ProgramOfUncertainOwner_IsKeptAsShared_AndUnsureElsewhere()
    {
        // Nearly all samples are of the first group, so chance could have put every carrier there.
        var cohort = OneProgram(sizes: [200, 12], deviations: [1, 0]);

        var found = Search(cohort);

        Assert.Equal([MultiStudyVae.Shared], found.Owners);
        Assert.Equal([Presence.Yes, Presence.Unsure], found.Standings[0].Presence.Select(group => group.Present));
    }

    [Theory]
    [InlineData(1, MultiStudyVae.Shared)]
    [InlineData(0, 1)]
    public void Search_GroupInWiderUnits_OwnsNothingForThat(double inWiderGroup, int owner)
    {
        var alike = OneProgram(sizes: [150, 150], deviations: [inWiderGroup, 1]);
        float[] InUnits(SampleValues row, int sample) =>
            [.. row.Values.Select(value => sample < 150 ? 3.5f * value : value)];

        var found = Search(TestCohorts.From(alike.Rows.Select(InUnits), sample => alike.Groups[sample]));

        Assert.Equal([owner], found.Owners);
        Assert.Equal(Presence.Yes, found.Standings[0].Presence[1].Present);
    }

    [Fact]
    public void Evidence_OfGenesThatMeetInAFewCells_IsAboutThatOfTheExactTest()
    {
        // A gene in 3 of 107 cells has 2 of them among a score's 4, which has a chance of 0.003.
        var gene = Shape.Of([.. Enumerable.Range(0, 107).Select(cell => cell < 3 ? 1f : 0)], 107);
        var score = Shape.Of([.. Enumerable.Range(0, 107).Select(cell => cell is > 0 and < 5 ? 1f : 0)], 107);
        var correlation = 2 / Math.Sqrt(3 * 4);

        var discount = Agreement.Of(correlation, gene, score).Discount();

        var ifNormal = -0.5 * 107 * Math.Log(1 - (correlation * correlation));
        Assert.InRange(ifNormal, 20, 25);
        Assert.Equal(-Math.Log(0.003), discount * ifNormal, 1.0);
    }

    [Fact]
    public void Folds_SpreadEachGroup_ThoughSubjectsAreNumberedInRotation()
    {
        using var scope = torch.NewDisposeScope();
        var rows = OneProgram([160], [0]).Rows.Select(row => row.Values);
        var cohort = TestCohorts.From(rows, sample => $"group{sample % 4}") with
        {
            Subjects = Labels.From([.. Enumerable.Range(0, 160).Select(sample => $"p{sample % 32:D2}")]),
        };
        var data = new CenteredData(cohort, Settings, torch.CPU);

        var folds = Stability.FoldOfEachSample(data);

        Assert.Equal(
            Enumerable.Repeat(10, 16),
            data.Cohort.Groups.Codes.Zip(folds).CountBy(cell => cell).Select(cell => cell.Value)
        );
    }

    [Fact]
    public void Fit_ProgramOutsideTheMostVariableGenes_IsModelled()
    {
        var quiet = OneProgram(sizes: [100, 100], deviations: [1, 0], genes: 400);
        float[] Louder(SampleValues row) => [.. row.Values.Select((value, gene) => gene < 200 ? value : 5 * value)];
        var cohort = TestCohorts.From(quiet.Rows.Select(Louder), sample => quiet.Groups[sample]);

        using var fit = TestFit.Run(cohort, Settings with { TopGenes = 100, Epochs = 1 });

        Assert.Equal(100, fit.Described.Cohort.Genes.Count);
        Assert.Equal(ProgramGenes, Assert.Single(fit.Programs).Members.Count);
    }

    [Fact]
    public void Search_Noise_KeepsToTheErrorRate()
    {
        var withPrograms = Enumerable
            .Range(1, 20)
            .Count(seed => Search(OneProgram([30, 30, 30], [0, 0, 0], genes: 300, seed)).Owners.Length > 0);

        // At a rate of 0.05, more than three in twenty has a chance under 2%.
        Assert.InRange(withPrograms, 0, 3);
    }

    [Fact]
    public void Bar_RisesAsTheErrorRateFalls_AndIsExceededAboutThatOften()
    {
        var random = new Random(1);
        double[] Results() => [.. Exponential.Samples(random, rate: 0.1).Take(200)];

        var exceeded = Enumerable.Range(0, 2000).Count(_ => Results().Max() > Calibration.Bar(Results(), 0.05));

        Assert.InRange(exceeded / 2000.0, 0.02, 0.1);
        var results = Results();
        Assert.True(Calibration.Bar(results, 0.001) > Calibration.Bar(results, 0.05) + 20);
    }

    [Fact]
    public void Stability_OfGenesThatWerePickedFromNoise_IsLow()
    {
        using var scope = torch.NewDisposeScope();
        var data = new CenteredData(OneProgram([40, 40], [0, 0], genes: 3000), Settings, torch.CPU);
        var seed = data.Values.Columns([0]);
        var likeness = data.Values.Products(seed).flatten();
        var picked = likeness * (likeness.abs() >= likeness.abs().topk(ProgramGenes).values[-1]);
        var scores = data.Values.Times(picked.sign().unsqueeze(1)).squeeze(1);

        var stability = Stability.Of(data, [new Factor(scores, MultiStudyVae.Shared)], seeds: [0]);

        Assert.InRange(stability[0], 0, 0.3);
    }

    [Fact]
    public void Fit_CellTypesThatExcludeEachOther_EachGetAProgram()
    {
        var random = new Random(1);
        int[] typeOf = [0, 0, 0, 0, 1, 1, 1, 2, 2, 3];
        float[] Cell(int cell)
        {
            var markers = Gamma.Sample(random, shape: 10, rate: 10 / 8.0);
            return
            [
                .. Enumerable
                    .Range(0, 400)
                    .Select(gene => (float)Poisson.Sample(random, gene / 15 == typeOf[cell % 10] ? markers : 0.8)),
            ];
        }

        var cohort = TestCohorts.From(Enumerable.Range(0, 1000).Select(Cell), _ => "all");

        using var fit = TestFit.Run(cohort, FitSettings.Default(Likelihood.Nb) with { Epochs = 2 });

        var factors = fit.Factors.Select((_, program) => fit.Described.Scores.Column(program)).ToArray();
        double Precision(double[] factor, int type, int sign)
        {
            var cells = 100 * typeOf.Count(each => each == type);
            var top = Enumerable.Range(0, 1000).OrderBy(cell => sign * factor[cell]).Take(cells);
            return (double)top.Count(cell => typeOf[cell % 10] == type) / cells;
        }

        Assert.All(typeOf.Distinct(), type =>
            Assert.InRange(
                factors.Max(factor => Math.Max(Precision(factor, type, 1), Precision(factor, type, -1))),
                0.95,
                1
            )
        );
    }

    [Fact]
    public void Headline_IgnoresGroupMeans()
    {
        double Explained(double groupShift)
        {
            var planted = new PlantedPrograms { GroupShift = groupShift };
            using var fit = TestFit.Run(planted.Draw().Cohort, planted.Settings with { Epochs = 3 });
            return fit.Described.Assessment.Summary.HeldOutExplained;
        }

        // With the means counted, the second would be 0.97.
        Assert.Equal(Explained(groupShift: 0), Explained(groupShift: 4), 0.08);
    }

    [Fact]
    public void AProgramsShareOfTheDeviance_IsWhatItsGenesGain()
    {
        // With noise of one, 30 genes of slope 2 and 20 of slope 1 add 120 and 20 to the 200 genes' deviance.
        var random = new Random(2);
        float[] Row(int _)
        {
            var (strong, weak) = (2 * Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1));
            double Mean(int gene) => gene < 30 ? strong : (gene < 50 ? weak : 0);
            return [.. Enumerable.Range(0, 200).Select(gene => (float)Normal.Sample(random, Mean(gene), 1))];
        }

        using var fit = TestFit.Run(TestCohorts.From(Enumerable.Range(0, 2000).Select(Row), _ => "all"), Settings);

        Assert.Equal(
            [120 / 340.0, 20 / 340.0],
            fit.Described.Facts.Select(facts => facts.DevianceShare.Value),
            (a, b) => Math.Abs((a / b) - 1) < 0.15
        );
    }

    private static FitSettings Settings => FitSettings.Default(Likelihood.Gaussian);

    private static FoundPrograms Search(Cohort cohort) => ProgramSearch.Run(cohort, Settings, torch.CPU);

    // The first genes follow one factor, whose deviation differs by group, with as much noise as its full signal.
    private static Cohort OneProgram(int[] sizes, double[] deviations, int genes = 200, int seed = 1)
    {
        var random = Draws.Source(seed, 7);
        int[] groups = [.. sizes.SelectMany((size, group) => Enumerable.Repeat(group, size))];
        float[] Row(int group)
        {
            var factor = deviations[group] * Normal.Sample(random, 0, 1);
            return
            [
                .. Enumerable
                    .Range(0, genes)
                    .Select(gene => (float)Normal.Sample(random, gene < ProgramGenes ? factor : 0, 1)),
            ];
        }

        return TestCohorts.From(groups.Select(Row), sample => $"group{groups[sample]}");
    }
}
