using Mssvae.Shared.Tables;
using Mssvae.Training.Findings;
using Mssvae.Training.Output;

namespace Mssvae.Training.Pipelines;

/// <summary>The last stage: writes the model folder with its report, whole or not at all.</summary>
internal static class WriteStage
{
    public static ModelManifest Run(
        DescribedModel described,
        FitRequest request,
        Destination destination,
        Notices notices
    )
    {
        TraitFindings traits = TraitFindings.Of(
            described.Scores,
            described.Signatures,
            described.Trained.Prepared,
            notices
        );
        RunRecord run = new(
            request.Command,
            request.Identity(described.Trained.Prepared),
            notices.Lines,
            described.Scores.Groups.Sizes(),
            request.Consensus?.Fits ?? 0,
            described.Trained.State.History,
            described.Facts
        )
        {
            FitHashes = request.Consensus?.FitHashes,
            Traits = traits,
            SharingReads = described.Trained.Prepared.SharingReads,
        };

        return Publish(
            ModelContent.Of(described) with
            {
                Effects = traits.Effects,
            },
            run,
            request,
            destination,
            notices
        );
    }

    public static ModelManifest Publish(
        ModelContent model,
        RunRecord run,
        FitRequest request,
        Destination destination,
        Notices notices
    )
    {
        WarnOfFormulas(model, notices);
        notices.Progress("Writing the model", 1, 2);
        ModelManifest? manifest = null;
        destination.Publish(folder =>
            manifest = WriteFolder(folder, model, request, run with { AdjustsByColumn = true })
        );
        return manifest!;
    }

    private static ModelManifest WriteFolder(string folder, ModelContent model, FitRequest request, RunRecord run)
    {
        StoredModel stored = new ModelWriter(folder, model).Write(request.WritesAnnData);
        run.Write(folder);
        OutputFile.WriteTsv(Path.Combine(folder, ModelFiles.Associations), writer =>
            Association.Write(writer, run.Traits!.Associations)
        );
        new ReportWriter(stored, run).Write(folder);
        if (request.Consensus is { } consensus)
        {
            string path = Path.Combine(folder, ModelFiles.Consensus);
            OutputFile.WriteTsv(path, writer => consensus.Write(writer, model.Programs), forSpreadsheets: true);
        }

        return stored.Manifest;
    }

    private static void WarnOfFormulas(ModelContent model, Notices notices)
    {
        IEnumerable<string> names = model.Scores.Samples.Concat(model.Genes).Concat(model.Manifest.Groups);
        string[] formulas = [.. names.Where(TsvWriter.LooksLikeFormula)];
        if (formulas.Length > 0)
        {
            notices.Warn(
                $"a spreadsheet would run {Phrase.List(formulas)} as formulas. "
                    + "The model's own files keep names exact; open those in the folder tables instead."
            );
        }
    }
}
