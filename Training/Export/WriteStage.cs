using Mssvae.Shared.Tables;
using Mssvae.Training.Checkpoints;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Interpretation;
using Mssvae.Training.Report;

namespace Mssvae.Training.Export;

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
        WarnOfFormulas(described.Cohort, notices);
        RunRecord run = new(
            request.Command,
            RunIdentity.Of(described.Trained.Prepared, request),
            notices.Lines,
            described.Cohort.Groups.Sizes(),
            request.Consensus?.Fits ?? 0,
            described.Trained.State.History,
            described.Facts
        )
        {
            FitHashes = request.Consensus?.FitHashes,
        };

        ModelManifest? manifest = null;
        destination.Publish(folder => manifest = WriteFolder(folder, described, request, run));
        return manifest!;
    }

    private static ModelManifest WriteFolder(string folder, DescribedModel described, FitRequest request, RunRecord run)
    {
        StoredModel stored = new ModelWriter(folder, described).Write(request.WritesAnnData);
        run.Write(folder);
        new ReportWriter(stored, run).Write(folder);
        if (request.Consensus is { } consensus)
        {
            string path = Path.Combine(folder, ModelFiles.Consensus);
            OutputFile.WriteTsv(path, writer => consensus.Write(writer, described.Programs), forSpreadsheets: true);
        }

        return stored.Manifest;
    }

    private static void WarnOfFormulas(Cohort cohort, Notices notices)
    {
        IEnumerable<string> names = cohort.Samples.Concat(cohort.Genes).Concat(cohort.Groups.Levels);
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
