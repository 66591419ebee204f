using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;
using Mssvae.Training.Fitting;
using Mssvae.Training.Output;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

/// <summary>Tells the user about a fit, on standard error.</summary>
internal sealed class ConsoleDisplay : IFitDisplay
{
    public static void Summarize(ModelManifest model, string folder)
    {
        Console.Error.WriteLine(Findings(model));
        if (model.Signatures?.Where(signature => signature.HasGenes).ToArray() is [_, ..] signatures)
        {
            Console.Error.WriteLine(
                $"Genes set these groups apart (signatures.tsv): {Phrase.List(signatures.Select(signature => signature.Group))}."
            );
        }

        FitSummary fit = model.Fit;
        if (fit.HeldOutSamples > 0)
        {
            Console.Error.WriteLine(
                $"On {Phrase.Count(fit.HeldOutSamples, "held-out sample")}, "
                    + $"training moved the ELBO from {fit.InitialElbo:N1} to {fit.Elbo:N1}. "
                    + $"Deviance explained beyond group means: {Phrase.Percent(fit.HeldOutExplained)} there, "
                    + $"{Phrase.Percent(fit.TrainingExplained)} in training.{Trust.UseOfHeldOut(model)}"
            );
        }

        SayWhere(folder);
    }

    public static void SummarizeExtension(ModelManifest model, ModelManifest parent, string folder)
    {
        string added = Phrase.List(model.Programs.Skip(parent.Programs.Count).Select(program => program.Name));
        string[] sources =
        [
            .. new Sources(model)
                .Names.Except(new Sources(parent).Names)
                .Where(name => model.Batches.Contains(name) || model.Extensions[^1].Batches.Count == 0),
        ];
        Console.Error.WriteLine(
            $"Kept {Phrase.Count(parent.Programs.Count, "program")}, and added {added}. Name the source of such samples when you score them, so that their shift is removed: {Phrase.List(sources)} (--source)."
        );
        Console.Error.WriteLine(
            "This is no validation. `mssvae-train validate` says whether the model holds in these samples."
        );
        SayWhere(folder);
    }

    public void Begin(Cohort cohort, int? resumedStep)
    {
        string resuming = resumedStep is null ? "" : $", resuming after step {resumedStep:N0}";
        Console.Error.WriteLine($"Fitting {cohort.Count:N0} samples on {cohort.Genes.Count:N0} genes{resuming}.");
    }

    public T While<T>(Func<Action<FitProgress>, T> work) => ProgressDisplay.While(work);

    public static void SayWhere(string folder) =>
        Console.Error.WriteLine(Phrase.Printable($"Wrote {folder}. Open {Path.Combine(folder, ModelFiles.Report)}."));

    private static string Findings(ModelManifest model)
    {
        if (model.Programs.Count == 0)
        {
            return Trust.NoProgram;
        }

        int shared = model.Programs.Count(program => program.IsShared);
        int own = model.Programs.Count - shared;
        int stable = model.Programs.Count(program => program.Stability >= Trust.LeastStability);
        string found = $"Found {Phrase.Count(shared, "shared program")} and {own} of single groups; {stable} stable.";
        string[] ofFew =
        [
            .. model
                .Programs.Where(program => ProgramFacts.SayFewSubjects(program.Cautions ?? []))
                .Select(program => program.Name),
        ];
        found +=
            ofFew.Length > 0
                ? $" These rest on one or two subjects, and say nothing of a group: {Phrase.List(ofFew)}."
                : "";
        return own == 0 && model.Groups.Count > 1 ? $"{found} {Trust.NoOwnProgram}" : found;
    }
}
