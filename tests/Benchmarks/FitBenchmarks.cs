using System.Text.Json;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Model;
using Mssvae.Training.Numerics;
using Mssvae.Training.Pipelines;

namespace Mssvae.Benchmarks;

internal static class FitBenchmarks
{
    // 800 epochs of 3,200 samples in batches of 512.
    private const int PaperSteps = 800 * 7;

    public static void Replicates(string kind, int count)
    {
        var scores = Enumerable
            .Range(1, count)
            .Select(seed =>
            {
                using var folder = new TempFolder();
                Tool.Train([.. Simulate(folder, kind, seed), "--threads", "1"]).Succeeded();
                return JsonSerializer.Deserialize<Dictionary<string, double>>(
                    Tool.Train("score", folder["model"], folder.Root).Succeeded().Output
                );
            })
            .ToArray();
        foreach (var name in scores[0].Keys)
        {
            var values = scores.Select(score => score[name]).ToArray();
            Console.WriteLine($"{name, -18} mean {values.Average():F3}  min {values.Min():F3}  max {values.Max():F3}");
        }
    }

    public static void Speed()
    {
        using var folder = new TempFolder();
        var (seconds, gigabytes) = Measure.Process(Tool.TrainPath, Simulate(folder, "rna", 1));
        var (wide, narrow) = (
            Measure.Baseline("paper_step.py", "256", "128"),
            Measure.Baseline("paper_step.py", "16", "8")
        );
        Console.WriteLine(
            $"whole fit: {seconds:F1} s, {gigabytes:F2} GB; {wide * PaperSteps / 2 / seconds:F0} times"
                + $" faster than {PaperSteps} PyTorch steps, halved for two cores"
        );

        Hardware.Prepare(1);
        var device = TorchSharp.torch.CPU;
        var matrix = MatrixReader.Read(folder["matrix.tsv"]);
        var groups = Labels.From(Shared.Tables.TsvTable.Read(folder["samples.tsv"]).Text("group"));
        var cohort = new Cohort(
            matrix.Genes,
            matrix.Samples,
            [.. matrix.Rows],
            groups,
            Labels.None(matrix.Samples.Count)
        );
        void Report(
            string name,
            double baseline,
            MultiStudyVae model,
            IReconstruction reconstruction,
            FitSettings settings,
            int runs
        )
        {
            using var stepper = new Stepper(
                model,
                Recipe.Of(settings.Preset).Training with
                {
                    Reconstruction = _ => reconstruction,
                },
                cohort,
                settings
            );
            var step = Measure.Seconds(runs, number => stepper.Step(number, 15)?.Dispose());
            Console.WriteLine(
                $"{name}: {step:F3} s a step; PyTorch {baseline:F2} s; {baseline / step:F2} times faster"
            );
        }

        var paper = FitSettings.Paper(Likelihood.Nb);
        using var dense = PaperStart.Create(cohort, paper, device);
        Report(
            "dense W, widths 256 and 128",
            wide,
            dense,
            new TensorReconstruction(dense.Decoder, dense.Observation),
            paper,
            2
        );

        var usual = FitSettings.Default(Likelihood.Nb) with { BatchSize = paper.BatchSize, Epochs = 1 };
        var input = new InputCohort(
            cohort,
            [matrix],
            new FitChoices(Recipe.Default.Preparation, null, null, _ => usual)
        );
        using var fit = DiscoverStage.BySearch(
            PrepareStage.Run(input, new Notices()),
            device,
            known: null,
            new Notices()
        );
        Report(
            "sparse W, widths 16 and 8, tensor path",
            narrow,
            fit.Model,
            new TensorReconstruction(fit.Model.Decoder, fit.Model.Observation),
            usual,
            3
        );
        foreach (var bits in new[] { 128, 256, 512 })
        {
            Report(
                $"sparse W, widths 16 and 8, fused at {bits} bits",
                narrow,
                fit.Model,
                new FusedReconstruction(fit.Model.Decoder, fit.Model.Observation) { VectorBits = bits },
                usual,
                20
            );
        }
    }

    // Returns the arguments that fit the simulation.
    private static string[] Simulate(TempFolder folder, string kind, int seed)
    {
        Tool.Train("simulate", kind, "--seed", $"{seed}", "--out", folder.Root).Succeeded();
        return
        [
            "fit",
            folder["matrix.tsv"],
            "--samples",
            folder["samples.tsv"],
            "--group",
            "group",
            "--out",
            folder["model"],
        ];
    }
}
