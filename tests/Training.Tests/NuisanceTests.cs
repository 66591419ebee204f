using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Tests;

public class NuisanceTests
{
    private static readonly FitSettings Settings = FitSettings.Default(Likelihood.Nb) with { Epochs = 2 };

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    public void TwentyPatientsWithSixAlikeSamples_YieldTheTrueProgramsOnly(double variationWithin)
    {
        var (cohort, _) = Patients(samplesEach: 6, variationWithin);
        using (var naive = TestFit.Run(cohort with { Subjects = null }, Settings))
        {
            Assert.InRange(naive.Programs.Count, 5, 100);
        }

        using var fit = TestFit.Run(cohort, Settings);
        Assert.Equal([0, 1], BlocksOf(fit).Order());

        var prepared = fit.Described.Trained.Prepared;
        Assert.Equal(12, prepared.HeldOut.Count);
        Assert.Empty(prepared.HeldOut.Subjects.Codes.Intersect(prepared.Training.Subjects.Codes));
    }

    [Fact]
    public void ProgramWhoseFactorIsACovariate_Disappears_AndTheOtherStays()
    {
        var (cohort, factor) = Patients(samplesEach: 1, variationWithin: 0);
        var trait = new Trait("dose", Labels.From([.. factor.Select(value => $"{50 + (10 * value)}")]));
        using var fit = TestFit.Run(
            CovariateCoding.Fit(cohort with { Subjects = null }, [trait], new Notices()),
            Settings
        );
        Assert.Equal([1], BlocksOf(fit));
    }

    [Theory]
    [InlineData("5 5 5 5", "constant")]
    [InlineData("NA NA NA NA", "missing for every sample")]
    [InlineData("x y x y", "confounded with the group")]
    [InlineData("1 2 3 old", "'old'")]
    public void UnusableCovariate_IsRefusedWithItsCause(string cycle, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Code(cycle)).Message);

    [Theory]
    [InlineData("1 2 3 4 NA", "missing for 8 samples")]
    [InlineData("1 7 2 8", "partly confounded")]
    [InlineData("1,5 2,5 3,5", "from 1.5 to 3.5")]
    public void DoubtfulCovariate_IsUsedWithANotice(string cycle, string notice) =>
        Assert.Contains(notice, Code(cycle));

    private static string Code(string cycle)
    {
        var cohort = TestCohorts.Planted(Likelihood.Nb, samples: 40);
        var values = cycle.Split(' ').Select(value => value == "NA" ? null : value).ToArray();
        var notices = new Notices();
        CovariateCoding.Fit(
            cohort,
            [new Trait("age", Labels.From([.. cohort.Samples.Select((_, sample) => values[sample % values.Length])]))],
            notices
        );
        return string.Join('\n', notices.Lines);
    }

    // For each program, the block of twenty genes that holds most of its members.
    private static int[] BlocksOf(TestFit fit) =>
        [
            .. fit.Programs.Select(program =>
                program.Members.CountBy(member => int.Parse(member.Gene[1..]) / 20).MaxBy(block => block.Value).Key
            ),
        ];

    // 120 samples. Genes 0-19 and 20-39 are programs, and every gene has a level of its own in each patient.
    private static (Cohort Cohort, double[] FirstFactor) Patients(int samplesEach, double variationWithin)
    {
        var random = new Random(3);
        double[] Draw(int count, double deviation) =>
            [.. Enumerable.Range(0, count).Select(_ => Normal.Sample(random, 0, deviation))];
        var baseline = Draw(200, 1);
        List<float[]> rows = [];
        List<double> first = [];
        for (var patient = 0; patient < 120 / samplesEach; patient++)
        {
            var (levels, usual) = (Draw(200, 0.3), Draw(2, 1));
            for (var sample = 0; sample < samplesEach; sample++)
            {
                var factors = usual.Zip(Draw(2, variationWithin), (mean, change) => mean + change).ToArray();
                first.Add(factors[0]);
                rows.Add([
                    .. baseline.Select(
                        (level, gene) =>
                            (float)
                                Poisson.Sample(
                                    random,
                                    Math.Exp(3 + level + levels[gene] + (gene < 40 ? 0.9 * factors[gene / 20] : 0))
                                )
                    ),
                ]);
            }
        }

        var subjects = Labels.From([.. rows.Select((_, sample) => $"p{sample / samplesEach}")]);
        return (
            TestCohorts.From(rows, sample => $"group{sample / samplesEach % 2}") with
            {
                Subjects = subjects,
            },
            [.. first]
        );
    }
}
