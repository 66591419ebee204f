using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Consensus;
using Mssvae.Training.Export;
using Mssvae.Training.Fitting;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Preprocessing;
using Mssvae.Training.Report;

namespace Mssvae.Training.Commands;

/// <summary>A command that trains a model and writes its folder.</summary>
internal abstract class TrainingCommand : CohortCommand
{
    private const string UsualBatchColumn = "batch";
    private readonly Option<string> _out = Flags.Text("--out", "MODEL", "The model folder to write.", required: true);
    private readonly Option<bool> _force = Flags.Switch("--force", "Replace a model or a checkpoint that is there.");
    private readonly Option<bool> _resume = Flags.Switch("--resume", "Go on from MODEL.checkpoint, if there is one.");
    private readonly Option<double?> _checkpointSeconds = Flags.Number(
        "--checkpoint-seconds",
        0,
        1e6,
        "The time between checkpoints. Default: 10."
    );
    private readonly Option<bool> _annData = Flags.Switch(
        "--h5ad",
        "Also write the factors and W as MODEL/results.h5ad."
    );
    private readonly Option<Background?> _background = Flags.Choice<Background>(
        "--background",
        "The genes that enrichment is tested against. Default: modelled."
    );
    private readonly Option<int?> _threads = Flags.Number("--threads", 1, 1024, "Default: one per core.");
    private readonly Option<DeviceChoice?> _device = Flags.Choice<DeviceChoice>(
        "--device",
        "Default: auto, which is CUDA where there is one."
    );

    protected TrainingCommand(string name, string description, Option[] own, params string[] examples)
        : base(name, description, examples) =>
        AddOptions([
            .. own,
            _out,
            _force,
            _resume,
            _checkpointSeconds,
            _annData,
            _background,
            _threads,
            _device,
            .. CohortOptions,
        ]);

    /// <param name="consensus">The matched programs to start from; null to search the data.</param>
    protected void Train(ParseResult arguments, ProgramClusters? consensus)
    {
        using Destination destination = new(
            arguments.GetRequiredValue(_out),
            arguments.GetValue(_force),
            arguments.GetValue(_resume)
        );
        Notices notices = new(Console.Error);
        torch.Device device = Hardware.Select(
            arguments.GetValue(_device) ?? DeviceChoice.Auto,
            arguments.GetValue(_threads) ?? Environment.ProcessorCount,
            notices
        );
        (ExpressionMatrix[] matrices, InputRequest request) = Open(arguments, notices);
        (Cohort cohort, FitSettings settings) = Prepare(arguments, matrices, request, notices);
        InputFile[] inputs =
        [
            .. matrices
                .SelectMany(matrix => matrix.Files)
                .Append(request.Sheet?.Path)
                .OfType<string>()
                .Select(path => new InputFile(Path.GetFileName(path), ModelFiles.Sha256(path))),
        ];
        float[]? known = consensus?.Weights(cohort.Genes);
        cohort.Require(
            known is null || settings.Preset != Preset.Paper,
            "the paper's recipe cannot start from a consensus",
            "Drop --preset paper"
        );
        cohort.Require(
            known is null or [] || known.Any(weight => weight != 0),
            "it has none of the genes of the fits' programs",
            "Give the matrix that the fits were made from"
        );
        RunIdentity identity = RunIdentity.Of(cohort, settings, device, known);
        if (IsFinished(destination, identity, arguments))
        {
            return;
        }

        Checkpoint checkpoint = new(
            destination.CheckpointPath,
            identity,
            TimeSpan.FromSeconds(arguments.GetValue(_checkpointSeconds) ?? 10),
            arguments.GetValue(_resume)
        );
        Console.Error.WriteLine(
            $"Fitting {cohort.Count:N0} samples on {cohort.Genes.Count:N0} genes{(checkpoint.ResumedStep is int step ? $", resuming after step {step:N0}" : "")}."
        );
        using FittedModel trained = ProgressDisplay.While(report =>
            Fitter.Fit(cohort, settings, device, new FitControl(report, checkpoint), known)
        );
        IReadOnlyList<FittedProgram> programs = consensus?.WithSupport(trained.Programs)
            ?? HalfStability.Measure(trained.Programs, cohort, settings);
        FittedModel fit = trained with
        {
            Programs = Annotation.Of(
                programs,
                cohort.Genes,
                arguments.GetValue(_background) ?? Background.Modelled,
                notices
            ),
        };
        FitAssessment assessment = new(fit, cohort);
        WarnOfTrouble(fit, cohort, notices);

        using Tensor means = Embedding.Of(fit.Model, cohort);
        ProgramFacts[] facts = new ProgramDiagnostics(fit, cohort, BatchesToCheck(cohort, request, matrices)).Measure(
            means
        );
        RunRecord run = new(
            CommandLine(arguments),
            identity,
            notices.Lines,
            [.. cohort.Groups.Members().Select(members => members.Length)],
            consensus?.Fits ?? 0,
            fit.State.History,
            facts
        );
        destination.Publish(folder =>
        {
            StoredModel stored = new ModelWriter(folder, fit, cohort, means).Write(
                settings,
                assessment,
                inputs,
                arguments.GetValue(_annData)
            );
            run.Write(folder);
            new ReportWriter(stored, run).Write(folder);
            if (consensus is not null)
            {
                OutputFile.WriteTsv(
                    Path.Combine(folder, ModelFiles.Consensus),
                    writer => consensus.Write(writer, fit.Programs),
                    forSpreadsheets: true
                );
            }
        });
        Summarize(fit, assessment.Summary, arguments.GetRequiredValue(_out));
    }

    // A sheet's batch column is worth checking the programs against even when it was not corrected for.
    private static Labels BatchesToCheck(Cohort cohort, InputRequest request, ExpressionMatrix[] matrices)
    {
        try
        {
            return
                request.BatchColumn is null
                && (request.Sheet ?? matrices[0].Annotations) is { } sheet
                && sheet.Has(UsualBatchColumn)
                ? Labels.From(sheet.Lookup(UsualBatchColumn, cohort.Samples, new Notices()))
                : cohort.Batches;
        }
        catch (InputException)
        {
            return cohort.Batches;
        }
    }

    private static void WarnOfTrouble(FittedModel fit, Cohort cohort, Notices notices)
    {
        if (fit.State.Recoveries > 0 || (fit.Elbo <= fit.State.History[0].HeldOut && fit.Programs.Count > 0))
        {
            notices.Warn(
                fit.State.Recoveries > 0
                    ? $"the loss turned non-finite {Phrase.Count(fit.State.Recoveries, "time")}, and training went back to its best point. Try a lower --learning-rate."
                    : "training did not improve on its start, so the model is the linear start. Try a lower --learning-rate or more --epochs."
            );
        }

        if (
            cohort.Samples.Concat(cohort.Genes).Concat(cohort.Groups.Levels).Where(TsvWriter.LooksLikeFormula).ToArray()
            is [_, ..] formulas
        )
        {
            notices.Warn(
                $"a spreadsheet would run {Phrase.List(formulas)} as formulas. The model's own files keep names exact; open those in the folder tables instead."
            );
        }
    }

    private static void Summarize(FittedModel fit, FitSummary summary, string folder)
    {
        int shared = fit.Programs.Count(program => program.Summary.IsShared);
        Console.Error.WriteLine(
            fit.Programs.Count == 0
                ? "No program was found: no set of genes varies together beyond what noise would give."
                : $"Found {Phrase.Count(shared, "shared program")} and {fit.Programs.Count - shared} of single groups."
        );
        if (summary.HeldOutSamples > 0)
        {
            Console.Error.WriteLine(
                $"On {Phrase.Count(summary.HeldOutSamples, "held-out sample")}, training moved the ELBO from {summary.InitialElbo:N1} to {summary.Elbo:N1}. "
                    + $"Deviance explained: {Phrase.Percent(summary.HeldOutExplained)} there, {Phrase.Percent(summary.TrainingExplained)} in training."
            );
        }

        Console.Error.WriteLine(Phrase.Printable($"Wrote {folder}. Open {Path.Combine(folder, ModelFiles.Report)}."));
    }

    // A kill between the folder's appearing and the checkpoint's removal leaves a finished run to resume.
    private bool IsFinished(Destination destination, RunIdentity identity, ParseResult arguments)
    {
        if (!destination.HoldsModel || arguments.GetValue(_force))
        {
            return false;
        }

        if (
            !RunRecord.ExistsIn(destination.Folder)
            || RunRecord.Read(destination.Folder) is not { } run
            || identity.Difference(run.Identity) is not null
            || run.Command != CommandLine(arguments)
        )
        {
            throw destination.Occupied();
        }

        File.Delete(destination.CheckpointPath);
        Console.Error.WriteLine("This fit is finished already.");
        return true;
    }

    // Without the flags that leave the result as it is, so that a resumed run writes the same bytes.
    private string CommandLine(ParseResult arguments)
    {
        string[] tokens = [.. arguments.Tokens.Select(token => token.Value)],
            switches = [_force.Name, _resume.Name],
            valued = [_out.Name, _checkpointSeconds.Name];
        IEnumerable<string> kept = tokens
            .Where(
                (token, index) =>
                    !switches.Contains(token)
                    && !valued.Contains(token)
                    && (index == 0 || !valued.Contains(tokens[index - 1]))
            )
            .Select(token =>
                token.All(c => char.IsLetterOrDigit(c) || "-_./,:+".Contains(c))
                    ? token
                    : $"'{token.Replace("'", "'\\''")}'"
            );
        return Phrase.Printable($"mssvae-train {string.Join(' ', kept)} --out MODEL");
    }
}
