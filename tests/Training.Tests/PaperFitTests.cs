namespace Mssvae.Training.Tests;

public class PaperFitTests
{
    [Fact]
    public void Run_PlantedStructure_IsRecoveredAndEmptyFactorsAreGone()
    {
        torch.set_num_threads(1);
        var cohort = Cohorts.Planted(Likelihood.Gaussian);
        using var fit = Fitter.Fit(
            cohort,
            Cohorts.SmallPaper(Likelihood.Gaussian) with
            {
                Epochs = 100,
                BatchSize = 32,
                SharedFactors = 12,
                LoadingRate = 0.02,
            },
            torch.CPU
        );

        HashSet<string>[] planted =
        [
            .. new[] { 0, 8, 16 }.Select(first => Enumerable.Range(first, 8).Select(gene => $"g{gene}").ToHashSet()),
        ];
        Assert.InRange(
            Evaluation
                .SetOverlap.Of(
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
        var cohort = Cohorts.Planted(Likelihood.Nb, 20);
        using var model = PaperStart.Create(
            cohort with
            {
                Groups = Labels.From([.. cohort.Samples.Select(_ => "all")]),
            },
            Cohorts.SmallPaper(Likelihood.Nb),
            torch.CPU
        );
        Assert.Equal([-1, -1, -1, -1], model.Owners);
    }

    [Fact]
    public void Encode_GroupWithOneRowOrNone_IsFinite()
    {
        var cohort = Cohorts.Planted(Likelihood.Nb, 20);
        using var model = PaperStart.Create(cohort, Cohorts.SmallPaper(Likelihood.Nb), torch.CPU);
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
        var (cohort, settings) = (Cohorts.Planted(likelihood, 20), Cohorts.SmallPaper(likelihood));
        using var model = PaperStart.Create(cohort, settings, torch.META);
        using var stepper = new Stepper(
            model,
            new TensorReconstruction(model.Decoder, model.Observation),
            cohort,
            settings
        );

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
            Cohorts.Planted(likelihood, batch: sample => $"b{sample % 3}"),
            FitSettings.Default(likelihood)
        );
        var found = new Discovery.ProgramSearch(new Discovery.CenteredData(cohort, settings), settings).Run();
        using var model = new DataStart(found, settings, new Parameters(torch.META, 1)).Create();
        using var stepper = new Stepper(model, Trainer.ReconstructionFor(model, settings), cohort, settings);

        Assert.Equal(DeviceType.META, stepper.Step(0, spike: 1).device_type);
        Assert.All(model.Parameters.All, tensor => Assert.Equal(DeviceType.META, tensor.device_type));
    }
}
