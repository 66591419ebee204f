using System.Runtime.InteropServices;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Tests;

/// <summary>
/// Whole runs on libtorch's lazy device, in a GPU's place. It computes on the CPU, but takes the GPU's branches of our
/// code, and most of its operations refuse a tensor that was left on the host, as CUDA's do.
/// </summary>
public sealed class OtherDeviceTests : FileFits
{
    private static readonly Lazy<torch.Device> LazyDevice = new(StartLazyBackend);

    public OtherDeviceTests()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs Linux.");
    }

    [SkippableFact]
    public void TheDevice_RefusesATensorOnTheHost() =>
        Assert.Throws<ExternalException>(() => torch.ones(2).to(LazyDevice.Value) + torch.ones(2));

    [SkippableTheory]
    [InlineData(Likelihood.Nb)]
    [InlineData(Likelihood.Gaussian)]
    public void Fit_WithEveryNuisance_GivesTheCpusFactors(Likelihood likelihood)
    {
        var input = Input("group") with { BatchColumn = "batch", CovariateColumns = ["age"], SubjectColumn = "person" };
        var transform = likelihood == Likelihood.Nb ? ValueTransform.None : ValueTransform.Log;
        var choices = new FitChoices(Recipe.Default.Preparation, likelihood, transform, settings =>
            settings with
            {
                Epochs = 1,
            }
        );
        AssertAgrees((name, device) => Fit(name, input, choices, device));
    }

    [SkippableFact]
    public void Fit_WithGaps_GivesTheCpusFactors()
    {
        WriteCounts(genes: 100, (gene, sample) => ((7 * gene) + (sample / 2)) % 10 == 0);
        AssertAgrees((name, device) => Fit(name, Input("group"), Quick(), device));
    }

    [SkippableFact]
    public void ScoreGraph_GivesTheKernelsScores()
    {
        using var scope = torch.NewDisposeScope();
        var model = Fit("model", Input("group"), Quick(), torch.CPU);
        var (kernels, tensors) = (CohortScorer.Of(model), ModelTensors.Of(model.Tensors, model.Manifest.Family));
        var cohort = Cohort.WithGenes([.. model.Genes.Select(gene => Cohort.Genes.ToList().IndexOf(gene))]);
        var onDevice = tensors.On(LazyDevice.Value, kernels);

        Assert.IsType<Shared.Scoring.DeviceScorer>(onDevice.Scorer);
        Assert.Equal(
            kernels.Scores(cohort).SelectMany(each => each.Means),
            onDevice.Scores(cohort).SelectMany(each => each.Means),
            (a, b) => Math.Abs(a - b) < 0.01
        );
    }

    [SkippableFact]
    public void Fit_ByThePapersRecipe_GivesTheCpusFactors()
    {
        var choices = new FitChoices(Recipe.Paper.Preparation, null, null, _ =>
            TestCohorts.SmallPaper(Likelihood.Nb) with
            {
                Epochs = 1,
                BatchSize = 200,
            }
        );
        AssertAgrees((name, device) => Fit(name, Input("group"), choices, device));
    }

    [SkippableFact]
    public void Extend_ByAGroupWithItsOwnProgram_GivesTheCpusFactors()
    {
        var choices = Quick();
        Fit("parent", Input("solo"), choices, torch.CPU);
        AssertAgrees(
            (name, device) =>
            {
                var model = Extend("parent", name, Input("group"), choices, device);
                Assert.Equal(["shared_1", "shared_2", "a_1"], model.Programs.Select(program => program.Name));
            }
        );
    }

    private static torch.Device StartLazyBackend()
    {
        const DeviceType Lazy = (DeviceType)17;
        torch.zeros(1).Dispose();
        var library = NativeLibrary.Load("torch_cpu", typeof(torch).Assembly, null);
        var start = NativeLibrary.GetExport(library, "_ZN5torch4lazy22InitTorchScriptBackendEv");
        Marshal.GetDelegateForFunctionPointer<Action>(start)();

        // Otherwise a scalar becomes a tensor of doubles, and spreads that type.
        Marshal.WriteByte(NativeLibrary.GetExport(library, "FLAGS_torch_lazy_handle_special_scalars"), 1);
        Marshal.WriteByte(NativeLibrary.GetExport(library, "FLAGS_torch_lazy_all_numbers_special_scalars"), 1);
        return new torch.Device(Lazy, 0);
    }

    private void AssertAgrees(Action<string, torch.Device> run)
    {
        run("cpu", torch.CPU);
        run("other", LazyDevice.Value);
        var (onCpu, onOther) = (
            TsvTable.Read(Folder["cpu/embeddings.tsv"]),
            TsvTable.Read(Folder["other/embeddings.tsv"])
        );
        Assert.Equal(onCpu.Header, onOther.Header);
        Assert.Contains("shared_2", onCpu.Header);
        Assert.All(onCpu.Header.Where(column => column.Contains('_')), program =>
            Assert.Equal(onCpu.Numbers(program), onOther.Numbers(program), (a, b) =>
                a.Equals(b) || Math.Abs(a - b) < 0.01
            )
        );
    }
}
