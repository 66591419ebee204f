using Mssvae.Training.Cohorts;
using Mssvae.Training.Fitting;

namespace Mssvae.Training.Commands;

/// <summary>Tells the user about a fit, on standard error.</summary>
internal sealed class ConsoleDisplay : IFitDisplay
{
    public static void Summarize(ModelManifest model, string folder)
    {
        int shared = model.Programs.Count(program => program.IsShared);
        int own = model.Programs.Count - shared;
        Console.Error.WriteLine(
            model.Programs.Count == 0
                ? "No program was found: no set of genes varies together beyond what noise would give."
                : $"Found {Phrase.Count(shared, "shared program")} and {own} of single groups."
        );

        FitSummary fit = model.Fit;
        if (fit.HeldOutSamples > 0)
        {
            Console.Error.WriteLine(
                $"On {Phrase.Count(fit.HeldOutSamples, "held-out sample")}, "
                    + $"training moved the ELBO from {fit.InitialElbo:N1} to {fit.Elbo:N1}. "
                    + $"Deviance explained: {Phrase.Percent(fit.HeldOutExplained)} there, "
                    + $"{Phrase.Percent(fit.TrainingExplained)} in training."
            );
        }

        Console.Error.WriteLine(Phrase.Printable($"Wrote {folder}. Open {Path.Combine(folder, ModelFiles.Report)}."));
    }

    public void Begin(Cohort cohort, int? resumedStep)
    {
        string resuming = resumedStep is null ? "" : $", resuming after step {resumedStep:N0}";
        Console.Error.WriteLine($"Fitting {cohort.Count:N0} samples on {cohort.Genes.Count:N0} genes{resuming}.");
    }

    public T While<T>(Func<Action<FitProgress>, T> work) => ProgressDisplay.While(work);
}
