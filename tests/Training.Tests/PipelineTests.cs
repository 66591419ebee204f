using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Training.Output;

namespace Mssvae.Training.Tests;

public sealed class PipelineTests : IDisposable
{
    private static readonly string Fixtures = Checkout.File("tests/Fixtures/format-1/selected");

    // As a later release might be: its search would find something else, and must not be asked.
    private static readonly Recipe OtherSearch = Recipe.Default with
    {
        Start = (_, _, _, _) => throw new InvalidOperationException("The search ran."),
    };

    private readonly TempFolder _folder = new();
    private readonly Notices _notices = new();

    [Fact]
    public void Resume_Format1_RunsNoSearch()
    {
        File.Copy($"{Fixtures}/nb.checkpoint", _folder["model.checkpoint"]);
        var model = Fit("model", OtherSearch, new Display());
        Assert.Equal(["shared_1", "shared_2", "case_1"], model.Programs.Select(program => program.Name));
    }

    [Fact]
    public void Resume_WhenSelectionAndSearchHaveChanged_WritesTheBytesOfAnUnbrokenRun()
    {
        Fit("unbroken", Recipe.Default, new Display());
        Assert.Throws<OperationCanceledException>(() => Fit("model", Recipe.Default, new Display(StopAt: 100)));

        Fit(
            "model",
            OtherSearch with
            {
                Preparation = OtherSearch.Preparation with { IsDetected = (_, _) => false },
            },
            new Display()
        );

        Assert.All(
            ModelFiles
                .Served.Except([ModelFiles.CurveSlopes, ModelFiles.Scales, ModelFiles.Predictors])
                .Append(ModelFiles.Embeddings),
            file =>
                Assert.Equal(
                    File.ReadAllBytes(_folder[$"unbroken/{file}"]),
                    File.ReadAllBytes(_folder[$"model/{file}"])
                )
        );
    }

    [Fact]
    public void Resume_OtherData_IsRefused()
    {
        Assert.Throws<OperationCanceledException>(() => Fit("model", Recipe.Default, new Display(StopAt: 100)));
        var sheet = _folder.Write(
            "sheet.tsv",
            File.ReadAllText($"{Fixtures}/samples.tsv").Replace("s0\tctrl", "s0\tcase")
        );
        Assert.Contains(
            "other data",
            Assert.Throws<InputException>(() => Fit("model", Recipe.Default, new Display(), sheet)).Message
        );
    }

    [Fact]
    public void Read_FaultyBatchColumnThatIsNotCorrectedFor_Warns()
    {
        var sheet = _folder.Write("sheet.tsv", File.ReadAllText($"{Fixtures}/samples.tsv") + "s0\tctrl\tb2\n");
        ReadStage.Run(Request(Recipe.Default, sheet, batch: null), _notices);
        Assert.Contains(_notices.Lines, line =>
            line.Contains("not tested against the column 'batch'") && line.Contains("'s0'")
        );
    }

    public void Dispose() => _folder.Dispose();

    private CohortRequest Request(Recipe recipe, string sheet, string batch) =>
        new(
            [$"{Fixtures}/counts.tsv.gz"],
            new InputRequest(new(), SheetReader.Read(sheet, "group", new(), _notices), "group", batch),
            new FitChoices(recipe.Preparation, null, null, settings => settings with { TopGenes = 100 })
        );

    private ModelManifest Fit(string name, Recipe recipe, Display display, string sheet = null)
    {
        Threads.Count = 1;
        using var destination = new Destination(_folder[name], force: false, resume: true);
        var cohort = Request(recipe, sheet ?? $"{Fixtures}/samples.tsv", "batch");
        return FitPipeline.Run(
            new FitRequest(cohort, "fit", torch.CPU) { Recipe = recipe, Resume = true },
            destination,
            display,
            new Notices()
        );
    }

    private sealed record Display(int StopAt = -1) : IFitDisplay
    {
        public void Begin(Cohort cohort, int? resumedStep) { }

        public T While<T>(Func<Action<FitProgress>, T> work) =>
            work(progress =>
            {
                if (progress.Step == StopAt)
                {
                    throw new OperationCanceledException();
                }
            });
    }
}
