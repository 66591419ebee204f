using System.CommandLine;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;

namespace Mssvae.Inference.Commands;

/// <summary>A command that runs a model over the samples of a file, a block at a time.</summary>
internal abstract class FileCommand : CommandWithExamples
{
    private const int BlockSamples = 256;
    private const int RefusalsShown = 5;

    private readonly Argument<string> _model = Flags.Paths<string>("MODEL", "A folder that `mssvae-train fit` wrote.");
    private readonly Argument<string> _matrix = Flags.Paths<string>(
        "MATRIX",
        "Expression values, on the scale of the training matrix."
    );
    private readonly Option<string> _out = Flags.Text(
        "--out",
        "FILE",
        "The file to write, or - for standard output.",
        required: true
    );
    private readonly InputFlags _input = new();
    private readonly EngineFlags _engine = new();

    protected FileCommand(string name, string description, params string[] examples)
        : base(name, description, examples)
    {
        Add(_model);
        Add(_matrix);
        AddOptions([_out, .. _input.All, .. _engine.All]);
    }

    protected abstract Extras ExtrasFor(ParseResult arguments);

    /// <param name="results">Computed as they are enumerated, which may happen once.</param>
    protected abstract void Write(
        ParseResult arguments,
        string path,
        StoredModel model,
        IEnumerable<SampleResult> results
    );

    protected override void Run(ParseResult arguments)
    {
        Notices notices = new(Console.Error);
        using ModelEngine engine = new(
            StoredModel.Load(arguments.GetRequiredValue(_model)),
            _engine.Resolve(arguments)
        );
        notices.Info(
            $"Model {engine.Model.Folder} (SHA-256 {engine.Model.Hash}), running on {(engine.Options.Device == DeviceChoice.Cuda ? "CUDA" : "the CPU")}."
        );
        InputRequest request = _input.Resolve(arguments, notices);
        ExpressionMatrix matrix = MatrixReader.Read(
            arguments.GetRequiredValue(_matrix),
            request.Options with
            {
                CountGenes = engine.Genes.CountKnown,
            },
            notices
        );
        string output = arguments.GetRequiredValue(_out);
        if (
            matrix
                .Files.Append(request.Sheet?.Path)
                .Any(input =>
                    input is not null && output.Length > 0 && Path.GetFullPath(input) == Path.GetFullPath(output)
                )
        )
        {
            throw InputException.In(output, "this is also an input", "Choose another --out");
        }

        GeneAlignment alignment = engine.Align(matrix.Genes, matrix.Path);
        Describe(alignment, engine.Model, notices);
        string? groupColumn = request.GroupColumn
            ?? (
                request.Sheet is { } sheet && (request.BatchColumn is null || sheet.Has(InputRequest.UsualGroupColumn))
                    ? InputRequest.UsualGroupColumn
                    : null
            );
        (string?[] groups, string?[] batches) = (
            request.Lookup(matrix, groupColumn, notices),
            request.Lookup(matrix, request.BatchColumn, notices)
        );
        if (groupColumn is not null && groups.Contains(null))
        {
            notices.Warn(
                $"samples with no group get the shared factors alone: {Phrase.List(matrix.Samples.Pick(groups.IndicesWhere(group => group is null)))}."
            );
        }

        IEnumerable<SampleResult> results = matrix
            .Rows.Select((row, sample) => new SampleInput(matrix.Samples[sample], row, groups[sample], batches[sample]))
            .Chunk(BlockSamples)
            .SelectMany(block => engine.Run(alignment, block, ExtrasFor(arguments)));
        Write(arguments, output, engine.Model, Reporting(results, matrix, notices));
    }

    private static void Describe(GeneAlignment alignment, StoredModel model, Notices notices)
    {
        if (alignment.Translated > 0)
        {
            notices.Info(
                $"Matched {Phrase.Count(alignment.Translated, "gene")} by translating between human Ensembl ids and symbols."
            );
        }

        if (alignment.Ambiguous.Length > 0)
        {
            notices.Warn(
                $"did not use {Phrase.Count(alignment.Ambiguous.Length, "repeated or ambiguous gene id")}: {Phrase.List(alignment.Ambiguous)}."
            );
        }

        if (alignment.Missing.Length > 0)
        {
            notices.Warn(
                $"imputing {alignment.Missing.Length:N0} of the model's {model.Genes.Count:N0} genes, which the file lacks: {Phrase.List(model.Genes.Pick(alignment.Missing))}."
            );
        }
    }

    // Throwing at the end of the enumeration keeps a file with no result in it from appearing.
    private static IEnumerable<SampleResult> Reporting(
        IEnumerable<SampleResult> results,
        ExpressionMatrix matrix,
        Notices notices
    )
    {
        (List<string> refusals, List<(string Sample, Doubt Doubt)> doubts) = ([], []);
        foreach (SampleResult result in results)
        {
            refusals.AddRange(result.Refusal is null ? [] : [result.Refusal]);
            doubts.AddRange(result.Scores?.Quality.Doubts.Select(doubt => (result.Name, doubt)) ?? []);
            yield return result;
        }

        if (refusals.Count == matrix.Samples.Count)
        {
            throw new InputException(
                $"{matrix.Path}: every sample was refused. {refusals[0]}{(matrix.OtherLayers.Count > 0 ? $" The file also has {Phrase.List(matrix.OtherLayers)} (--layer)." : "")}"
            );
        }

        refusals.Take(RefusalsShown).ToList().ForEach(refusal => notices.Warn($"refused. {refusal}"));
        foreach (IGrouping<Doubt, string> flagged in doubts.GroupBy(entry => entry.Doubt, entry => entry.Sample))
        {
            notices.Warn(
                $"{Phrase.Count(flagged.Count(), "sample")} flagged {flagged.Key.Spelling()}: {Phrase.List(flagged)}."
            );
        }

        notices.Info(
            $"Scored {Phrase.Count(matrix.Samples.Count - refusals.Count, "sample")} and refused {refusals.Count:N0}."
        );
    }
}
