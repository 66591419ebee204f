using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Commands;

internal sealed class EmbedCommand : FileCommand
{
    private readonly Option<bool> _details = Flags.Switch(
        "--details",
        "Add each program's posterior standard deviation and coverage."
    );
    private readonly Option<bool> _evidence = Flags.Switch(
        "--group-evidence",
        "Add each group's relative ELBO for samples with no group. This is no diagnosis."
    );

    public EmbedCommand()
        : base(
            "embed",
            "Write each sample's factors and quality, as a table or, if --out ends in .h5ad, as AnnData.",
            "embed model new.tsv --out factors.tsv",
            "embed model cells.h5ad --layer counts --group condition --out factors.h5ad"
        ) => AddOptions(_details, _evidence);

    protected override Extras ExtrasFor(ParseResult arguments) => new(GroupEvidence: arguments.GetValue(_evidence));

    protected override void Write(
        ParseResult arguments,
        string path,
        StoredModel model,
        IEnumerable<SampleResult> results
    )
    {
        IReadOnlyList<ProgramSummary> programs = model.Manifest.Programs;
        float[] blank = [.. programs.Select(_ => float.NaN)];
        Column[] columns = Columns(model, arguments.GetValue(_details), arguments.GetValue(_evidence));
        if (path.EndsWith(".h5ad", StringComparison.OrdinalIgnoreCase))
        {
            SampleResult[] all = [.. results];
            AnnDataWriter.Write(
                path,
                model,
                [.. all.Select(result => result.Name)],
                [.. all.Select(result => result.Scores?.Means ?? blank)],
                [
                    .. columns.Select(column =>
                        (
                            column.Name.Replace('/', '_'),
                            column.Text is null
                                ? (Array)all.Select(column.NumberOf).ToArray()
                                : all.Select(column.Text).ToArray()
                        )
                    ),
                ]
            );
            return;
        }

        OutputFile.WriteTsv(path, writer =>
        {
            writer.Row([
                "sample",
                .. programs.Select(program => program.Name),
                .. columns.Select(column => column.Name),
            ]);
            foreach (SampleResult result in results)
            {
                writer.Cell(result.Name);
                writer.Cells(result.Scores?.Means ?? blank);
                writer.Row(columns.Select(column => column.Text?.Invoke(result) ?? (object)column.NumberOf(result)));
            }
        });
    }

    private static Column[] Columns(StoredModel model, bool details, bool evidence) =>
        [new("group", Text: result => result.Scores?.Group ?? ""), new("status", Text: result => result.Scores is null
                    ? "refused"
                : result.Scores.Quality.Doubts.Count > 0 ? "flagged"
                : "ok"), new("problem", Text: result => result.Refusal ?? string.Join(',', result.Scores!.Quality.Doubts.Select(doubt => doubt.Spelling()))), new("library_size", scores => (float)scores.Quality.LibrarySize), new("coverage", scores => scores.Quality.Coverage), new("fit_deviance", scores => scores.Quality.FitDeviance), new("fit_percentile", scores => scores.Quality.FitPercentile), new("model_sha256", Text: _ => model.Hash), .. model.Manifest.Programs.Where(_ => details).Select((program, index) => new Column($"sd:{program.Name}", scores => scores.Deviations[index])), .. model.Manifest.Programs.Where(_ => details).Select((program, index) => new Column($"coverage:{program.Name}", scores => scores.Quality.ProgramCoverage[index])), .. model.Manifest.Groups.Where(_ => evidence).Select((group, index) => new Column($"evidence:{group}", scores => scores.GroupEvidence?[index] ?? float.NaN))];

    private sealed record Column(
        string Name,
        Func<SampleScores, float>? Number = null,
        Func<SampleResult, string>? Text = null
    )
    {
        public float NumberOf(SampleResult result) => result.Scores is null ? float.NaN : Number!(result.Scores);
    }
}
