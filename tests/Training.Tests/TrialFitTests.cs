using Mssvae.Training.Evaluation;

namespace Mssvae.Training.Tests;

public sealed class TrialFitTests
{
    [Fact]
    public void GpusTensorPath_AgreesWithTheCpusKernels_AndAWrongFitDoesNot()
    {
        var fused = TrialFit.On(torch.CPU, Recipe.Default);
        var asOnGpu = TrialFit.On(
            torch.CPU,
            Recipe.Default with
            {
                Training = Recipe.Default.Training with { Reconstruction = Reconstructions.ForDenseLoadings },
            }
        );
        Assert.True(fused.IsRight && asOnGpu.IsRight);
        Assert.NotEqual(fused.Factors[0], asOnGpu.Factors[0]);
        Assert.True(
            asOnGpu.AgreesWith(fused),
            $"{asOnGpu.LeastCorrelationWith(fused)}, {asOnGpu.ElboDifferenceFrom(fused)}"
        );

        var mixed = fused.Factors[0].Zip(fused.Factors[1], (own, other) => own + (0.2 * other));
        Assert.False(
            (
                fused with
                {
                    Factors =
                    [
                        [.. mixed],
                        .. fused.Factors[1..],
                    ],
                }
            ).AgreesWith(fused)
        );
        Assert.False((fused with { Elbo = 1.01 * fused.Elbo }).AgreesWith(fused));
        Assert.False((fused with { Factors = [.. fused.Factors, fused.Factors[0]] }).AgreesWith(fused));
    }

    [Fact]
    public void TheCaseWithGaps_IsRightOnTheCpu() =>
        Assert.True(TrialFit.On(torch.CPU, Recipe.Default, TrialCase.ForGpu.Single(trial => trial.HasGaps)).IsRight);

    [Theory]
    [InlineData(4999, null, false)]
    [InlineData(5000, null, true)]
    [InlineData(10, "CUDA and 2 threads", true)]
    [InlineData(5000, "2 threads", false)]
    public void AGpu_IsWantedForALargeCohort_OrWhereACheckpointBegan(int samples, string earlier, bool isWanted)
    {
        var request = new FitRequest(null, "", torch.CPU)
        {
            ChooseDevice = isLarge => isLarge ? torch.META : torch.CPU,
        };
        var chosen = request.OnDeviceFor(samples, earlier is null ? null : new RunIdentity("", "", earlier)).Device;
        Assert.Equal(isWanted, chosen == torch.META);
    }

    [Theory]
    [InlineData("CUDA and 2 threads", "CUDA and 2 threads", true)]
    [InlineData("CUDA and 999 threads", "CUDA and 2 threads", false)]
    [InlineData("CUDA", "CUDA and 2 threads", true)]
    [InlineData("CUDA", "2 threads", false)]
    public void CheckpointOfCuda_NeedsItsThreads_UnlessTheFirstReleaseWroteIt(string earlier, string now, bool resumes)
    {
        Assert.Matches(@"^CUDA and \d+ thread", RunIdentity.HardwareOf(DeviceType.CUDA));
        now = now.Replace("2 threads", Phrase.Count(Threads.Count, "thread"));
        var stored = new RunIdentity("", "{}", earlier.Replace("2 threads", Phrase.Count(Threads.Count, "thread")));
        var translated = stored with { Hardware = EarlierCheckpoints.Hardware(stored) };
        Assert.Equal(resumes, (stored with { Hardware = now }).Difference(translated) is null);
    }
}
