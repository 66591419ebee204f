using System.Runtime.InteropServices;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Tables;
using Mssvae.Training.Output;

namespace Mssvae.Training.Tests;

/// <summary>
/// Whole runs on libtorch's lazy device, in a GPU's place. It computes on the CPU, but takes the GPU's branches of our
/// code, and most of its operations refuse a tensor that was left on the host, as CUDA's do.
/// </summary>
public sealed class OtherDeviceTests : IDisposable
{
    private static readonly Lazy<torch.Device> LazyDevice = new(StartLazyBackend);

    private readonly TempFolder _folder = new();

    public OtherDeviceTests()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Needs Linux.");
        var cohort = TestCohorts.Planted(Likelihood.Nb, samples: 200, genes: 100);
        OutputFile.WriteTsv(_folder["counts.tsv"], writer =>
        {
            writer.Row(["gene", .. cohort.Samples]);
            foreach (var (gene, name) in cohort.Genes.Index())
            {
                writer.Row([name, .. cohort.Rows.Select(row => (object)row[gene])]);
            }
        });

        // `solo` leaves out group a, for an extension to add.
        string Line(int at) =>
            $"s{at}\t{cohort.Groups[at]}\tb{at % 3}\t{at * 37 % 50}\tp{at / 2}\t{(at % 2 == 0 ? "" : "b")}";
        File.WriteAllLines(
            _folder["sheet.tsv"],
            ["sample\tgroup\tbatch\tage\tperson\tsolo", .. Enumerable.Range(0, 200).Select(Line)]
        );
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
        var choices = new FitChoices(Recipe.Default.Preparation, null, null, settings => settings with { Epochs = 1 });
        Fit("parent", Input("solo"), choices, torch.CPU);
        AssertAgrees(
            (name, device) =>
            {
                using var destination = new Destination(_folder[name], force: false, resume: false);
                var request = new FitRequest(new([_folder["counts.tsv"]], Input("group"), choices), "extend", device);
                var model = ExtendPipeline.Run(
                    StoredModel.Load(_folder["parent"]),
                    request,
                    anchor: "",
                    destination,
                    new Notices()
                );
                Assert.Equal(["shared_1", "shared_2", "a_1"], model.Programs.Select(program => program.Name));
            }
        );
    }

    public void Dispose() => _folder.Dispose();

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

    private InputRequest Input(string group) =>
        new(new(), SheetReader.Read(_folder["sheet.tsv"], group, new(), new Notices()), group, BatchColumn: null);

    private void Fit(string name, InputRequest input, FitChoices choices, torch.Device device)
    {
        using var destination = new Destination(_folder[name], force: false, resume: false);
        var request = new FitRequest(new([_folder["counts.tsv"]], input, choices), "fit", device)
        {
            Recipe = choices.Rules == Recipe.Paper.Preparation ? Recipe.Paper : Recipe.Default,
        };
        FitPipeline.Run(request, destination, new SilentDisplay(), new Notices());
    }

    private void AssertAgrees(Action<string, torch.Device> run)
    {
        run("cpu", torch.CPU);
        run("other", LazyDevice.Value);
        var (onCpu, onOther) = (
            TsvTable.Read(_folder["cpu/embeddings.tsv"]),
            TsvTable.Read(_folder["other/embeddings.tsv"])
        );
        Assert.Equal(onCpu.Header, onOther.Header);
        Assert.Contains("shared_2", onCpu.Header);
        Assert.All(onCpu.Header.Where(column => column.Contains('_')), program =>
            Assert.Equal(onCpu.Numbers(program), onOther.Numbers(program), (a, b) =>
                a.Equals(b) || Math.Abs(a - b) < 0.01
            )
        );
    }

    private sealed class SilentDisplay : IFitDisplay
    {
        public void Begin(Cohort cohort, int? resumedStep) { }

        public T While<T>(Func<Action<FitProgress>, T> work) => work(_ => { });
    }
}
