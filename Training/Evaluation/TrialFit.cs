using System.Diagnostics;
using MathNet.Numerics.Statistics;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;
using Mssvae.Training.Output;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Evaluation;

/// <summary>A simulation of counts, fitted from files to folder on one device.</summary>
/// <param name="Factors">Each program's scores, with zero in other groups' samples.</param>
/// <param name="Recovered">How many of the planted programs have a factor that follows them.</param>
internal sealed record TrialFit(
    double[][] Factors,
    double Elbo,
    int Planted,
    int Recovered,
    TimeSpan Time,
    TimeSpan StepTime
)
{
    private const int Epochs = 30;

    // Estimates from noisy counts correlate with the truth at 0.95 or more here, and unrelated ones at under 0.2.
    private const double CorrelationWithTruth = 0.8;

    // Two devices round otherwise, and every step of training builds on the last. These leave room for that alone.
    private const double CorrelationOfDevices = 0.99;
    private const double ElboShareOfDevices = 0.005;

    public bool IsRight => Recovered == Planted;

    public static TrialFit On(torch.Device device, Recipe recipe, TrialCase? trial = null)
    {
        string folder = Directory.CreateTempSubdirectory("mssvae-check-").FullName;
        try
        {
            (trial ?? TrialCase.Small).Write(folder);
            return Fit(folder, device, recipe);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    public bool AgreesWith(TrialFit other) =>
        Factors.Length == other.Factors.Length
        && LeastCorrelationWith(other) >= CorrelationOfDevices
        && ElboDifferenceFrom(other) <= ElboShareOfDevices;

    /// <summary>Over the other fit's factors, each with its best match here.</summary>
    public double LeastCorrelationWith(TrialFit other) => other.Factors.Min(factor => BestCorrelation(factor, Factors));

    public double ElboDifferenceFrom(TrialFit other) => Math.Abs((Elbo / other.Elbo) - 1);

    private static TrialFit Fit(string folder, torch.Device device, Recipe recipe)
    {
        Notices unheard = new();
        string modelFolder = Path.Combine(folder, "model");
        StepTimer timer = new();
        Stopwatch clock = Stopwatch.StartNew();
        using Destination destination = new(modelFolder, force: false, resume: false);
        ModelManifest model = FitPipeline.Run(Request(folder, device, recipe), destination, timer, unheard)!;
        TimeSpan time = clock.Elapsed;

        TsvTable scores = TsvTable.Read(Path.Combine(modelFolder, ModelFiles.Embeddings));
        double[][] factors = [.. model.Programs.Select(program => TruthScore.Factor(scores, program.Name))];
        TsvTable truth = TsvTable.Read(Path.Combine(folder, TruthScore.FactorsFile));
        double[][] planted = [.. truth.Header.Skip(1).Select(truth.Numbers)];
        int recovered = planted.Count(factor => BestCorrelation(factor, factors) >= CorrelationWithTruth);
        return new TrialFit(factors, model.Fit.Elbo, planted.Length, recovered, time, timer.PerStep);
    }

    private static FitRequest Request(string folder, torch.Device device, Recipe recipe)
    {
        const string Group = InputRequest.UsualGroupColumn;
        ReadOptions options = new();
        SampleSheet sheet = SheetReader.Read(Path.Combine(folder, Simulation.SheetFile), Group, options, new Notices());
        InputRequest input = new(options, sheet, Group, BatchColumn: null);
        FitChoices choices = new(recipe.Preparation, Likelihood: null, Transform: null, settings =>
            settings with
            {
                Epochs = Epochs,
            }
        );
        CohortRequest cohort = new([Path.Combine(folder, Simulation.MatrixFile)], input, choices);
        return new FitRequest(cohort, "mssvae-train check", device)
        {
            Recipe = recipe,
            CheckpointInterval = TimeSpan.MaxValue,
        };
    }

    private static double BestCorrelation(double[] factor, double[][] candidates) =>
        candidates.Select(candidate => Math.Abs(Correlation.Pearson(factor, candidate))).DefaultIfEmpty(0).Max();

    /// <summary>Shows nothing, and times the training.</summary>
    private sealed class StepTimer : IFitDisplay
    {
        public TimeSpan PerStep { get; private set; }

        public void Begin(Cohort cohort, int? resumedStep) { }

        public T While<T>(Func<Action<FitProgress>, T> work)
        {
            int steps = 1;
            Stopwatch clock = Stopwatch.StartNew();
            T result = work(progress => steps = Math.Max(steps, progress.Step));
            PerStep = clock.Elapsed / steps;
            return result;
        }
    }
}
