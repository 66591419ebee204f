namespace Mssvae.Training.Tests;

public class PaperFitTests
{
    [Fact]
    public void Run_PlantedStructure_IsRecoveredAndEmptyFactorsAreGone()
    {
        torch.set_num_threads(1);
        var cohort = TestCohorts.Planted(Likelihood.Gaussian);
        using var fit = TestFit.Run(
            cohort,
            TestCohorts.SmallPaper(Likelihood.Gaussian) with
            {
                Epochs = 100,
                BatchSize = 32,
                SharedFactors = 12,
                LoadingRate = 0.02,
            }
        );

        HashSet<string>[] planted =
        [
            .. new[] { 0, 8, 16 }.Select(first => Enumerable.Range(first, 8).Select(gene => $"g{gene}").ToHashSet()),
        ];
        Assert.InRange(
            SetOverlap
                .Of(
                    planted,
                    [.. fit.Programs.Select(program => program.Members.Select(member => member.Gene).ToHashSet())]
                )
                .Recovery,
            0.75,
            1
        );
        Assert.InRange(fit.Programs.Count, 3, fit.Model.Factors - 1);
    }

    [Fact]
    public void Create_OneGroup_IsTheSingleStudyModel()
    {
        var cohort = TestCohorts.Planted(Likelihood.Nb, 20);
        using var model = PaperStart.Create(
            cohort with
            {
                Groups = Labels.From([.. cohort.Samples.Select(_ => "all")]),
            },
            TestCohorts.SmallPaper(Likelihood.Nb),
            torch.CPU
        );
        Assert.Equal([-1, -1, -1, -1], model.Owners);
    }

    [Fact]
    public void Encode_GroupWithOneRowOrNone_IsFinite()
    {
        var cohort = TestCohorts.Planted(Likelihood.Nb, 20);
        using var model = PaperStart.Create(cohort, TestCohorts.SmallPaper(Likelihood.Nb), torch.CPU);
        foreach (var samples in new int[][] { [0, 2, 4], [0, 2, 1], [1] })
        {
            Assert.All(
                model.Encode(Batch.Of(cohort, samples, torch.CPU), training: true).Posterior.Mean.ToFloats(),
                value => Assert.True(float.IsFinite(value))
            );
        }
    }

    [Theory]
    [InlineData(Likelihood.Gaussian)]
    [InlineData(Likelihood.Nb)]
    public void Step_OnTheMetaDevice_LeavesNoTensorOnTheCpu(Likelihood likelihood)
    {
        var (cohort, settings) = (TestCohorts.Planted(likelihood, 20), TestCohorts.SmallPaper(likelihood));
        using var model = PaperStart.Create(cohort, settings, torch.META);
        using var stepper = new Stepper(model, Recipe.Paper.Training, cohort, settings);

        Assert.Equal(DeviceType.META, stepper.Step(0, spike: 1).device_type);
        Assert.All(model.Parameters.All, tensor => Assert.Equal(DeviceType.META, tensor.device_type));
        Assert.All(model.Parameters.Learned, entry => Assert.Equal(DeviceType.META, entry.Value.grad.device_type));
    }

    [Theory]
    [InlineData(Likelihood.Gaussian)]
    [InlineData(Likelihood.Nb)]
    public void DefaultStep_OnTheMetaDevice_LeavesNoTensorOnTheCpu(Likelihood likelihood)
    {
        using var scope = torch.NewDisposeScope();
        var (cohort, settings) = (
            TestCohorts.Planted(likelihood, batch: sample => $"b{sample % 3}"),
            FitSettings.Default(likelihood)
        );
        var prepared = TestFit.Prepared(cohort, settings);
        var found = ProgramSearch.Run(cohort, settings, torch.CPU);
        using var model = DataStart.Create(prepared, found.Owners, found.Weights, torch.META);
        using var stepper = new Stepper(model, Recipe.Default.Training, cohort, settings);

        Assert.Equal(DeviceType.META, stepper.Step(0, spike: 1).device_type);
        Assert.All(model.Parameters.All, tensor => Assert.Equal(DeviceType.META, tensor.device_type));
    }
}
